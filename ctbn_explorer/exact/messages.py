"""The forward-backward algorithm on the joint states.

    α_i(t) = P(the evidence up to t, and the state at t is i)
    β_i(t) = P(the evidence after t | the state at t is i)

The posterior at t is proportional to α_i(t) β_i(t), and α(t) · β(t) is the likelihood at every t.
β is the joint process's counterpart of the paper's p_future (§3.5).

Both are kept at the ends of every piece of every segment, scaled to a maximum of 1. The logs of the
factors taken out add up to the log-likelihood. Each pass gives that sum, so they check each other.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import budget, support
from ctbn_explorer.exact.boundary import Boundary, boundary_into
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.squaring import SquaringPropagator
from ctbn_explorer.exact.timeline import Segment, log
from ctbn_explorer.exact.uniformization import SeriesPropagator, restrict
from ctbn_explorer.model.scenario import Scenario, require_scenario

Propagator = SeriesPropagator | SquaringPropagator

# A possible state's entry is raised to the floor rather than left to underflow. While α · β stays
# far above the floor, that provably changes nothing; otherwise the scenario is refused.
_FLOOR = 1e-300
_LEAST_OVERLAP = 1e-285

# How far the two passes' log-likelihoods may differ. Rounding grows with the size of their terms.
_ABSOLUTE_TOLERANCE = 1e-8
_RELATIVE_TOLERANCE = 1e-12


class ForwardSegment(NamedTuple):
    """What the forward pass finds in one segment."""

    alphas: list[np.ndarray]  # at the segment's start, and after each piece
    log_scale: float  # the true α at the start is alphas[0] * exp(log_scale)
    log_factors: list[float]  # of every factor taken out within this segment


class Messages:
    """Both passes over a scenario.

    Attributes:
        process: The joint process.
        segments: The segments, in time order.
        boundaries: The boundary that leads into each segment.
        supports: The states that are possible in each segment.
        alphas: `alphas[k][p]` is α after p pieces of segment k.
        betas: The same for β.
        log_scales: The log of the factor taken out of `alphas[k][0]`, for each k.
        log_likelihood: Of all the evidence.
    """

    def __init__(self, process: JointProcess) -> None:
        self.process = process
        self.segments, self.boundaries = cut(process)
        self.supports = support.supports(process, self.segments, self.boundaries)
        self.alphas: list[list[np.ndarray]] = []
        self.betas: list[list[np.ndarray]] = []
        self.log_scales: list[float] = []

        forward_terms = self._forward()
        backward_terms = self._backward()
        self.log_likelihood = math.fsum(forward_terms)
        difference = abs(self.log_likelihood - math.fsum(backward_terms))
        tolerance = _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * math.fsum(map(abs, forward_terms))
        if not difference <= tolerance:  # NaN fails too
            raise _out_of_range(self.segments[-1].end)

    def propagator(self, k: int) -> Propagator:
        """Return what carries messages across each piece of segment k, which is not the last."""
        return _propagator(self.process, self.segments[k], self.supports[k])

    def at_start(self, k: int) -> np.ndarray:
        """Return the joint posterior at the start of segment k."""
        joint = self.alphas[k][0] * self.betas[k][0]
        return joint / joint.sum()

    def at_end(self, k: int) -> np.ndarray:
        """Return the joint posterior just before the end of segment k."""
        joint = self.alphas[k][-1] * self.betas[k][-1]
        return joint / joint.sum()

    def _forward(self) -> list[float]:
        """Fill `alphas`, and return terms that sum to the log-likelihood."""
        log_factors: list[float] = []
        for found in forward(self.process, self.segments, self.boundaries, self.supports):
            self.alphas.append(found.alphas)
            self.log_scales.append(found.log_scale)
            log_factors += found.log_factors
        return [*log_factors, math.log(self.alphas[-1][-1].sum())]

    def _backward(self) -> list[float]:
        """Fill `betas`, and return other terms that sum to the log-likelihood."""
        log_factors: list[float] = []
        logs = np.zeros(self.segments[-1].space.size)
        for k in reversed(range(len(self.segments))):
            betas, segment_factors = self._backward_through(k, logs)
            self.betas.append(betas)
            log_factors += segment_factors
            logs = self.boundaries[k].backward(log(betas[0]))
        self.betas.reverse()
        largest = float(logs.max())
        return [*log_factors, largest, math.log(np.exp(logs - largest).sum())]

    def _backward_through(self, k: int, logs: np.ndarray) -> tuple[list[np.ndarray], list[float]]:
        """From log β at the end of segment k, return `betas[k]` and the log factors taken out."""
        segment = self.segments[k]
        mask = self.supports[k]
        alphas = self.alphas[k]
        beta, log_factor = _from_logs(logs, mask)
        _check_overlap(alphas[-1], beta, segment.end)
        betas = [beta]
        log_factors = [log_factor]
        if segment.length > 0:
            propagator = self.propagator(k)
            for alpha in reversed(alphas[:-1]):
                carried = propagator.backward(beta)
                beta, log_factor = _rescaled(carried, mask)
                _check_overlap(alpha, np.minimum(carried, beta), segment.start)
                betas.append(beta)
                log_factors += [log_factor, propagator.log_scale]
        return betas[::-1], log_factors


def joint_messages(scenario: Scenario) -> Messages:
    """Return both passes over all the joint states of a whole network, with nothing simplified."""
    process = JointProcess(scenario)
    budget.estimate(process)
    return Messages(process)


def check_possible(scenario: Scenario) -> None:
    """Raise ImpossibleEvidence if the evidence has probability zero.

    Raises TooLarge if the network is too large to tell.
    """
    process = JointProcess(require_scenario(scenario))
    budget.check_support_cost(process)
    segments, boundaries = cut(process)
    list(support.reachable(process, segments, boundaries))


def cut(process: JointProcess) -> tuple[list[Segment], list[Boundary]]:
    """Return the segments, and the boundary that leads into each."""
    segments = []
    boundaries = []
    previous_space = None
    for segment in process.segments():
        checkpoint()
        segments.append(segment)
        boundaries.append(boundary_into(process, previous_space, segment))
        previous_space = segment.space
    return segments, boundaries


def forward(
    process: JointProcess,
    segments: Sequence[Segment],
    boundaries: Sequence[Boundary],
    masks: Iterable[np.ndarray],
) -> Iterator[ForwardSegment]:
    """Yield α for one segment after another.

    Only paths that keep to the states in `masks` count. The pass stops early if there are none, or
    if the masks run out.
    """
    alpha = np.ones(segments[0].space.size)
    log_scale = 0.0
    for segment, boundary, mask in zip(segments, boundaries, masks, strict=False):
        logs = boundary.forward(log(alpha))
        if not np.isfinite(logs[mask]).any():
            return
        alpha, log_factor = _from_logs(logs, mask)
        alphas = [alpha]
        log_factors = [log_factor]
        if segment.length > 0:
            propagator = _propagator(process, segment, mask)
            for _ in range(propagator.pieces):
                alpha, log_factor = _rescaled(propagator.forward(alpha), mask)
                alphas.append(alpha)
                log_factors += [log_factor, propagator.log_scale]
        yield ForwardSegment(alphas, log_scale + log_factors[0], log_factors)
        log_scale += math.fsum(log_factors)


def _propagator(process: JointProcess, segment: Segment, mask: np.ndarray) -> Propagator:
    restricted = restrict(process.rates_in(segment.space), mask)
    duration = segment.length / process.scenario.evidence.horizon
    plan = budget.plan(process, segment.space, float(restricted.exits.max()) * duration)
    if plan.squaring:
        return SquaringPropagator(restricted, duration)
    return SeriesPropagator(restricted, duration, plan.pieces)


def _from_logs(logs: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a message with a maximum of 1 from its logs, and the log of the factor taken out."""
    logs = np.where(mask, logs, -np.inf)
    largest = float(logs.max())
    return np.maximum(np.exp(logs - largest), _FLOOR * np.isfinite(logs)), largest


def _rescaled(message: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the message with a maximum of 1, and the log of the factor taken out."""
    largest = max(float(message.max()), _FLOOR)
    return np.maximum(message / largest, _FLOOR * mask), math.log(largest)


def _check_overlap(alpha: np.ndarray, beta: np.ndarray, time: float) -> None:
    if not np.einsum("i,i", alpha, beta) > _LEAST_OVERLAP:  # NaN fails too
        raise _out_of_range(time)


def _out_of_range(time: float) -> TooLarge:
    return TooLarge(
        f"The evidence is possible, but near t = {time:.10g} it is so improbable (below about "
        f"{_LEAST_OVERLAP:g}, given the rest) that exact inference is past the limit of floating "
        f"point. {budget.ADVICE}",
        time=time,
    )
