"""The Gibbs update of a node with two states, whose propagator (Eq. 5) has a closed form.

Let q[x] be the rate of leaving state x, and y the other state. Let the eigenvalues of R be λ and
λ − 2s, with s ≥ 0, and call κ[x] = λ − R[x, x] the *decay* of x. Then κ[0] + κ[1] = 2s, and
κ[0] κ[1] = q[0] q[1]. Write m for p_future at the end of an interval. Apart from a factor exp(λr),
which cancels in F(t), p_future at a time r before the end is

    m(r)[x] = E m[x] + G (κ[y] m[x] + q[x] m[y]),    where E = exp(−2sr) and G = (1 − E) / 2s.

The probability of staying in x from r₀ to r, as in Eq. 4, is exp(−κ[x] (r₀ − r)) m(r)[x]/m(r₀)[x].

Nothing is negative, and the cost does not depend on the rates. From the same random numbers this
draws the same path as the general update, to which it leaves whatever it cannot do.
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import at, item
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.forward import begin_stay
from ctbn_explorer._compiled.next_jump import (
    LAST_BEND,
    MOST_ITERATIONS,
    NARROWEST_BRACKET,
    strictly_between,
)
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_DRAWN,
    Array,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)
from ctbn_explorer._compiled.two_states_cut import UNSUITED, fill_spans, list_changes, sort_changes

_EXP_OF_SIXTEENTHS = np.exp(-np.arange(256) / 16)

_CANCELS_BELOW = 1e-3  # for a smaller 2sr, 1 − E loses digits, and four terms of a series do better
_LEAST_DIVISOR = 1e-300  # makes 0 / 0 come out as 0, in a span where nothing can happen

# p_future is rescaled only when it leaves this range, which spares most of the divisions.
_SMALLEST_SCALE = 1e-20
_LARGEST_SCALE = 1e20

_LOSS_UNIT = 1e-250  # far above what one underflow can lose, so the check on losses is a safe one
_STEEP_DECAY = 4  # for a larger κr, the survival is nearer to an exponential than to a line


@inline
def draw_two_states(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array
) -> int:
    """Draw the new path into work.drawn, after `begin_update`. Returns a status, or UNSUITED."""
    changes = list_changes(model, plan, paths, work)
    if changes == UNSUITED or not sort_changes(work, changes):
        return UNSUITED
    fill_spans(model, rates, plan, work, changes)
    if not _backward(work, changes):
        return UNSUITED
    status = _forward(work, changes, rng)
    charge(work, 150 + 60 * changes + 120 * work.used[0].drawn)
    return status


@inline
def _backward(work: Workspace, last_span: int) -> bool:
    """§3.5. Fill in s, κ and p_future for each span. Returns False if underflow may have mattered.

    `lost0` and `lost1` bound what has underflowed. They go through the same steps as p_future, and
    gain one _LOSS_UNIT at each.
    """
    future0 = future1 = 1.0
    lost0 = lost1 = 0.0
    for k in range(last_span, -1, -1):
        span = item(work.spans, k)
        q0 = span.rate[0]
        q1 = span.rate[1]
        half_difference = span.half_difference

        # The smaller decay comes from κ[0] κ[1] = q[0] q[1], since a subtraction would cancel.
        span.half_gap = math.sqrt(half_difference * half_difference + q0 * q1)
        larger_decay = span.half_gap + abs(half_difference)
        smaller_decay = q0 * q1 / max(larger_decay, _LEAST_DIVISOR)
        decay0 = smaller_decay + max(-2 * half_difference, 0.0)
        decay1 = smaller_decay + max(2 * half_difference, 0.0)
        span.decay[0] = decay0
        span.decay[1] = decay1
        start = item(work.spans, k - 1).end if k else 0.0
        E, G = _propagator(span.half_gap, span.end - start)

        # Cross the span's end, by multiplying by 𝕋.
        if span.flips:
            future0, future1 = future1, future0
            lost0, lost1 = lost1, lost0
        future0 *= span.factor[0]
        future1 *= span.factor[1]
        lost0 = lost0 * span.factor[0] + 1
        lost1 = lost1 * span.factor[1] + 1
        scale = max(future0, future1)
        if not _SMALLEST_SCALE < scale < _LARGEST_SCALE:
            future0 /= scale
            future1 /= scale
            lost0 /= scale
            lost1 /= scale
        span.at_end[0] = future0
        span.at_end[1] = future1

        # Go back to its start, by multiplying by the propagator 𝕊.
        s00 = E + G * decay1
        s01 = G * q0
        s10 = G * q1
        s11 = E + G * decay0
        earlier0 = s00 * future0 + s01 * future1
        future1 = s10 * future0 + s11 * future1
        future0 = earlier0
        earlier_lost0 = s00 * lost0 + s01 * lost1 + 1
        lost1 = s10 * lost0 + s11 * lost1 + 1
        lost0 = earlier_lost0
        span.at_start[0] = future0
        span.at_start[1] = future1

    total = work.start[0] * future0 + work.start[1] * future1
    total_lost = work.start[0] * lost0 + work.start[1] * lost1
    return total > _LOSS_UNIT * total_lost + _LOSS_UNIT


@inline
def _forward(work: Workspace, last_span: int, rng: Array) -> int:
    """§3.7. Draw the path, as in `forward.py`: a stay ends when its survival is `threshold`."""
    weights = at(work.spare, 0)
    for a in range(2):
        weights[a] = work.start[a] * item(work.spans, 0).at_start[a]
    x = choose(weights, 2, rng)
    work.used[0].drawn = 0
    time = 0.0
    threshold = begin_stay(work, time, x, rng)

    for k in range(last_span + 1):
        span = item(work.spans, k)
        ahead = span.end - time
        future = span.at_start[x]  # m(ahead)[x]
        while threshold >= 0 and span.rate[x] > 0:
            survival = span.at_end[x] * _exp_minus(span.decay[x] * ahead) / future
            if not survival < threshold:  # the stay outlasts this span
                threshold /= survival
                break
            guess = ahead * (threshold - survival) / (1 - survival)
            if span.decay[x] * ahead > _STEEP_DECAY:
                guess = ahead + math.log(threshold) / span.decay[x]
            ahead, future = _solve_for_jump(work, k, x, ahead, threshold * future, guess)
            uniform(rng)  # keeps in step with the general update, which draws the next state here
            x = 1 - x
            time = strictly_between(span.end - ahead, time, span.end)
            threshold = begin_stay(work, time, x, rng)

        time = span.end
        if span.flips and threshold >= 0:
            x = 1 - x
            threshold = begin_stay(work, time, x, rng)
        if threshold < 0:
            return MORE_DRAWN
    return DONE


@inline
def _solve_for_jump(
    work: Workspace, k: int, x: int, ahead: float, level: float, guess: float
) -> tuple[float, float]:
    """Find the r in (0, ahead) at which m(r)[x] exp(−κ[x] (ahead − r)) has fallen to `level`.

    This uses Halley's method on the logarithm, whose slope is the hazard of leaving x, and bisects
    if a step leaves the bracket. Returns r, and m(r)[y] for the stay that begins there.
    """
    span = item(work.spans, k)
    y = 1 - x
    q_x = span.rate[x]
    q_y = span.rate[y]
    decay_x = span.decay[x]
    decay_y = span.decay[y]
    end_x = span.at_end[x]
    end_y = span.at_end[y]
    low = 0.0
    high = ahead
    r = guess
    m_y = 0.0
    for _ in range(MOST_ITERATIONS):
        if not low < r < high:
            r = 0.5 * (low + high)
        E, G = _propagator(span.half_gap, r)
        m_x = E * end_x + G * (decay_y * end_x + q_x * end_y)
        m_y = E * end_y + G * (decay_x * end_y + q_y * end_x)
        value = math.log(m_x / level) - decay_x * (ahead - r)
        hazard = q_x * m_y / m_x
        if value > 0:
            high = r
        else:
            low = r

        newton_step = value / hazard
        bend = (q_x * q_y / hazard + decay_x - decay_y - hazard) / 2  # curvature over twice slope
        change = newton_step
        if abs(newton_step * bend) < 0.5:  # otherwise Halley's correction cannot be trusted
            change = newton_step / (1 - newton_step * bend)
        fastest_rate = span.half_gap + hazard + abs(bend)
        if abs(newton_step) * fastest_rate < LAST_BEND and low <= r - change <= high:
            # Carry m[y] over this last small step by its Taylor series.
            slope = q_y * m_x - decay_y * m_y
            curvature = q_y * (q_x * m_y - decay_x * m_x) - decay_y * slope
            return r - change, m_y - change * (slope - change * curvature / 2)
        if high - low < NARROWEST_BRACKET * high:
            break
        r -= change
    return 0.5 * (low + high), m_y


@inline
def _propagator(s: float, r: float) -> tuple[float, float]:
    """Compute E = exp(−2sr) and G = (1 − E) / 2s."""
    z = 2 * s * r
    if z < _CANCELS_BELOW:
        ratio = 1 - z * (1 / 2 - z * (1 / 6 - z / 24))  # (1 − exp(−z)) / z
        return 1 - z * ratio, r * ratio
    E = _exp_minus(z)
    return E, (1 - E) / (2 * s)


@inline
def _exp_minus(z: float) -> float:
    """Compute exp(−z) to 1e-13, from a table and a short series. Calling math.exp costs more."""
    if not z < len(_EXP_OF_SIXTEENTHS) / 16:
        return math.exp(-z)
    sixteenths = int(16 * z)
    u = sixteenths / 16 - z
    tail = 1 / 24 + u * (1 / 120) + u * u * (1 / 720 + u * (1 / 5040))
    from_table = at(_EXP_OF_SIXTEENTHS, 0)[sixteenths]
    return from_table * (1 + u + u * u * (1 / 2 + u * (1 / 6) + u * u * tail))
