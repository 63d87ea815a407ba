"""Marginals and expected statistics, from the forward and backward messages."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ctbn_explorer._runtime.checkpoints import Checkpoint, checkpoint, supervised
from ctbn_explorer.exact import budget, questions, support
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.messages import Messages, cut
from ctbn_explorer.model.condition import clauses
from ctbn_explorer.model.scenario import Scenario, require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior


def exact_posterior(scenario: Scenario, *, tick: Checkpoint | None = None) -> "ExactPosterior":
    """Solve a scenario exactly.

    Raises ImpossibleEvidence if the evidence has probability zero, and TooLarge if the job is past
    the limits. `tick` is called every few milliseconds of work, here and in the result's methods;
    it may block to pause, or raise to cancel.
    """
    process = JointProcess(require_scenario(scenario))
    with supervised(tick):
        budget.estimate(process)
        return ExactPosterior(Messages(process), tick)


def check_possible(scenario: Scenario) -> None:
    """Raise ImpossibleEvidence if the evidence has probability zero; TooLarge if we cannot tell."""
    process = JointProcess(require_scenario(scenario))
    budget.estimate(process, support_only=True)
    support.reachable(process, *cut(process))


class ExactPosterior(Posterior):
    """The exact posterior. `log_likelihood` includes what is observed at time 0."""

    def __init__(self, messages: Messages, hook: Checkpoint | None = None) -> None:
        super().__init__(messages.process.scenario)
        self._hook = hook
        self.messages = messages
        self.log_likelihood = messages.log_likelihood
        self._statistics: np.ndarray | None = None
        self._latest: tuple[np.ndarray, list[np.ndarray]] | None = None

    def __repr__(self) -> str:
        nodes = len(self.scenario.network)
        return f"<ExactPosterior: {nodes} nodes, log-likelihood {self.log_likelihood:.10g}>"

    def marginal(self, node: str, times: Any) -> np.ndarray:
        position = self.scenario.network.index(node)
        with supervised(self._hook):
            return self._marginals(times)[position].copy()

    def marginals(self, times: Any) -> dict[str, np.ndarray]:
        """Every node's marginal, (time, state), in one pass."""
        with supervised(self._hook):
            tables = zip(self.scenario.network.names, self._marginals(times), strict=True)
        return {name: table.copy() for name, table in tables}

    def first_passage(self, condition: Any, times: Any) -> np.ndarray:
        scenario, times = self.scenario, checked_times(times, self.scenario.evidence.horizon)
        wanted = clauses(scenario.network, condition)
        with supervised(self._hook):
            return questions.first_passage(scenario, wanted, times)

    def statistics(self) -> np.ndarray:
        with supervised(self._hook):
            return self._expected_statistics()

    def _expected_statistics(self) -> np.ndarray:
        if self._statistics is None:
            flat = np.zeros(self._layout.size)
            tables = [self._layout.table(flat, name) for name in self.scenario.network.names]
            for k, segment in enumerate(self.messages.segments):
                self._add_observed_jump(k, tables)
                if segment.end > segment.start:
                    self._add_segment(k, tables)
            flat.flags.writeable = False
            self._statistics = flat
        return self._statistics

    def _marginals(self, times: Any) -> list[np.ndarray]:
        """Remembers its latest answer, so that asking node by node costs one pass."""
        times = checked_times(times, self.scenario.evidence.horizon)
        latest = self._latest
        if latest is not None and np.array_equal(latest[0], times):
            return latest[1]
        segments = self.messages.segments
        tables = [np.zeros((len(times), len(node.states))) for node in self.scenario.network]
        owners = np.searchsorted([segment.start for segment in segments], times, side="right") - 1
        for k, inside in _groups(owners):
            space = segments[k].space
            for positions, joint in self._joints(k, times[inside]):
                rows = inside[positions]
                for node, pin in enumerate(space.pins):
                    if pin is not None:
                        tables[node][rows, pin] = 1
                for node, size in zip(space.free, space.shape, strict=True):
                    joint = joint.reshape(len(rows), size, -1)
                    sums = joint.sum(axis=2)
                    tables[node][rows] = sums / sums.sum(axis=1, keepdims=True)
                    joint = joint.sum(axis=1)
        self._latest = times, tables
        return tables

    def _joints(self, k: int, times: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of positions in `times` and the joint posterior there, up to a factor per row."""
        messages = self.messages
        start, end, _, _ = messages.segments[k]
        if (times == start).all():
            for position in range(len(times)):
                checkpoint()
                yield np.array([position]), messages.at_start(k)
            return
        propagator = messages.propagator(k)
        pieces = propagator.pieces
        elapsed = (times - start) / (end - start) * pieces
        remaining = (end - times) / (end - start) * pieces
        for p, rows in _groups(np.minimum(elapsed.astype(int), pieces - 1)):
            fractions = np.clip([elapsed[rows] - p, remaining[rows] - (pieces - 1 - p)], 0, 1)
            ends = messages.alphas[k][p], messages.betas[k][p + 1]
            for joint in propagator.between(*ends, *fractions):
                yield rows[: len(joint)], joint
                rows = rows[len(joint) :]

    def _add_observed_jump(self, k: int, tables: list[np.ndarray]) -> None:
        messages = self.messages
        if jump := messages.boundaries[k].jump:
            node, entered = jump
            before = messages.alphas[k - 1][-1] * messages.betas[k - 1][-1]
            family, space = messages.process.factors[node].family, messages.segments[k - 1].space
            space.collect(before / before.sum(), tables[node][..., entered], family)

    def _add_segment(self, k: int, tables: list[np.ndarray]) -> None:
        """Residence is ∫ α_i β_i, and the jumps from i to j are q_ij ∫ α_i β_j, over α · β."""
        messages, factors = self.messages, self.messages.process.factors
        start, end, space, _ = messages.segments[k]
        propagator = messages.propagator(k)
        length = (end - start) / propagator.pieces
        share = (end - start) / self.scenario.evidence.horizon / propagator.pieces
        residence = np.zeros(space.size)
        for alpha, beta in zip(messages.alphas[k][:-1], messages.betas[k][1:], strict=True):
            stays, pairs = propagator.integrals(alpha, beta, space)
            total = stays.sum()
            residence += stays / total * length
            for node, integrals in pairs:
                counts = np.zeros_like(tables[node])
                space.collect(integrals, counts, factors[node].family)
                tables[node] += counts / total * (share * factors[node].rates)
        for factor, table in zip(factors, tables, strict=True):
            checkpoint()
            space.collect(residence, np.einsum("...aa->...a", table), factor.family)


def _groups(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label, and the positions that have it."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return zip(values.tolist(), np.split(order, starts)[1:], strict=True)
