"""The forward and backward passes.

α(t) is the probability of the evidence up to t together with each state; β(t) is that of the later
evidence given each state. Both are kept at the ends of every piece, scaled to a maximum of 1.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import budget, support, timeline
from ctbn_explorer.exact.boundary import Boundary
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.series import Series, confine
from ctbn_explorer.exact.squaring import Squaring
from ctbn_explorer.exact.timeline import Segment, log

Propagator = Series | Squaring

# A possible state's entry is raised to the floor rather than left to underflow. While α · β stays
# far above the floor, that provably changes nothing; otherwise the scenario is refused.
_FLOOR = 1e-300
_LEAST_OVERLAP = 1e-285


def cut(process: JointProcess) -> tuple[list[Segment], list[Boundary]]:
    """The segments, and the boundary that leads into each."""
    segments: list[Segment] = []
    boundaries = []
    for segment in timeline.segments(process.scenario):
        checkpoint()
        boundaries.append(Boundary(process, segments[-1].space if segments else None, segment))
        segments.append(segment)
    return segments, boundaries


class Messages:
    """`alphas[k][p]` and `betas[k][p]` are the messages after p pieces of segment k."""

    def __init__(self, process: JointProcess) -> None:
        self.process = process
        self.segments, self.boundaries = cut(process)
        self.supports = support.supports(process, self.segments, self.boundaries)
        self.alphas: list[list[np.ndarray]] = []
        self.log_scales: list[float] = []  # of each segment's first α
        self.betas: list[list[np.ndarray]] = []
        terms, backward = self._forward(), self._backward()
        self.log_likelihood = math.fsum(terms)
        tolerance = 1e-8 + 1e-12 * math.fsum(map(abs, terms))
        if not abs(self.log_likelihood - math.fsum(backward)) <= tolerance:
            raise _out_of_range(self.segments[-1].end)

    def propagator(self, k: int) -> Propagator:
        """What carries messages across each piece of segment k, which is not the last."""
        return _propagator(self.process, self.segments[k], self.supports[k])

    def at_start(self, k: int) -> np.ndarray:
        """The joint posterior at the start of segment k."""
        joint = self.alphas[k][0] * self.betas[k][0]
        return joint / joint.sum()

    def _forward(self) -> list[float]:
        """Fill `alphas`. Returns terms that sum to the log-likelihood."""
        scales: list[float] = []
        for alphas, log_scale in forward(
            self.process, self.segments, self.boundaries, self.supports, scales
        ):
            self.alphas.append(alphas)
            self.log_scales.append(log_scale)
        return [*scales, math.log(self.alphas[-1][-1].sum())]

    def _backward(self) -> list[float]:
        """Fill `betas`. Returns other terms that sum to the log-likelihood."""
        scales: list[float] = []
        logs = np.zeros(self.segments[-1].space.size)
        for k in reversed(range(len(self.segments))):
            segment, mask, alphas = self.segments[k], self.supports[k], self.alphas[k]
            betas = [_from_logs(logs, mask, scales)]
            _check_overlap(alphas[-1], betas[0], segment.end)
            if segment.end > segment.start:
                propagator = self.propagator(k)
                for alpha in reversed(alphas[:-1]):
                    carried = propagator.backward(betas[-1])
                    betas.append(_rescaled(carried, mask, scales))
                    scales.append(propagator.log_scale)
                    _check_overlap(alpha, np.minimum(carried, betas[-1]), segment.start)
            self.betas.append(betas[::-1])
            logs = self.boundaries[k].backward(log(betas[-1]))
        self.betas.reverse()
        return [*scales, float(logs.max()), math.log(np.exp(logs - logs.max()).sum())]


def forward(
    process: JointProcess,
    segments: Sequence[Segment],
    boundaries: Sequence[Boundary],
    masks: Iterable[np.ndarray],
    scales: list[float],
) -> Iterator[tuple[list[np.ndarray], float]]:
    """For each segment, α at the ends of its pieces, and the log of the first one's scale.

    Only paths that keep to the states in `masks` count. It stops early if there are none.
    """
    alpha, log_scale = np.ones(segments[0].space.size), 0.0
    for segment, boundary, mask in zip(segments, boundaries, masks, strict=True):
        if not np.isfinite((logs := boundary.forward(log(alpha)))[mask]).any():
            return
        first, alphas = len(scales), [_from_logs(logs, mask, scales)]
        if segment.end > segment.start:
            propagator = _propagator(process, segment, mask)
            for _ in range(propagator.pieces):
                alphas.append(_rescaled(propagator.forward(alphas[-1]), mask, scales))
                scales.append(propagator.log_scale)
        yield alphas, log_scale + scales[first]
        alpha, log_scale = alphas[-1], log_scale + math.fsum(scales[first:])


def _propagator(process: JointProcess, segment: Segment, mask: np.ndarray) -> Propagator:
    dynamics = confine(process.generator(segment.space), mask)
    duration = (segment.end - segment.start) / process.scenario.evidence.horizon
    plan = budget.plan(process, segment.space, float(dynamics.exits.max()) * duration)
    if plan.squaring:
        return Squaring(dynamics, duration)
    return Series(dynamics, duration, plan.pieces)


def _from_logs(logs: np.ndarray, mask: np.ndarray, scales: list[float]) -> np.ndarray:
    """A message from its logarithms. The log of the factor taken out is added to `scales`."""
    logs = np.where(mask, logs, -np.inf)
    scales.append(float(logs.max()))
    return np.maximum(np.exp(logs - scales[-1]), _FLOOR * np.isfinite(logs))


def _rescaled(message: np.ndarray, mask: np.ndarray, scales: list[float]) -> np.ndarray:
    largest = max(float(message.max()), _FLOOR)
    scales.append(math.log(largest))
    return np.maximum(message / largest, _FLOOR * mask)


def _check_overlap(alpha: np.ndarray, beta: np.ndarray, time: float) -> None:
    if not np.einsum("i,i", alpha, beta) > _LEAST_OVERLAP:
        raise _out_of_range(time)


def _out_of_range(time: float) -> TooLarge:
    return TooLarge(
        f"The evidence is possible, but near t = {time:.10g} it is so improbable (below about "
        f"{_LEAST_OVERLAP:g}, given the rest) that exact inference is past the limit of floating "
        f"point. {budget.WAY_OUT}",
        time=time,
    )
