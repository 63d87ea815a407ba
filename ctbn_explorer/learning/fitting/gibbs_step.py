"""The Monte Carlo E-step: expected statistics as averages over the paper's Gibbs sampler.

Each subject has one chain. It carries on from one E-step to the next, so while the rates change
little it needs no new burn-in.
"""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws, Plan, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer.learning.fitting.exact_step import ExactEStep
from ctbn_explorer.learning.parameters import Parameters, as_matrices
from ctbn_explorer.learning.subjects import naming_subject
from ctbn_explorer.model import Evidence, Network, Node, Scenario
from ctbn_explorer.samplers.methods import configured_method, locked_node
from ctbn_explorer.samplers.start import disperse

# A subject's draws are made in slices of about this many stored jumps. That bounds the memory, and
# the time between checkpoints.
_JUMPS_PER_SLICE = 50_000

# The Gauss-Legendre points in the integral for the log-likelihood. Each costs an E-step, and the
# integrand is smooth, so a few will do.
_QUADRATURE_POINTS = 6


class _SubjectDraws(NamedTuple):
    """One slice of one subject's draws."""

    encoded: EncodedScenario
    draws: Draws
    is_last: bool  # of this subject's slices


class GibbsEStep:
    """The Monte Carlo E-step for some subjects, which are given by name."""

    def __init__(self, parameters: Parameters, subjects: Mapping[str, Scenario], seed: int) -> None:
        self._parameters = parameters
        self._subjects = subjects
        self._chains: list[Chains] = []
        self._plans: list[Plan] = []
        self._single_node_steps: list[ExactEStep] = []  # built when they are first needed
        for name, own_seed in zip(subjects, seeds(seed, "fit", range(len(subjects))), strict=True):
            with naming_subject(name):
                encoded = EncodedScenario(subjects[name])
                chain = Chains(encoded, [own_seed])
                disperse(chain)
                chain.release()
            self._chains.append(chain)
            self._plans.append(_choose_plan(encoded))

    def expect(self, rates: np.ndarray, sweeps: int) -> np.ndarray:
        """Return the statistics of all the subjects, averaged over this many sweeps of each."""
        totals = np.zeros((1, len(rates)))
        for encoded, draws, _ in self._sample(rates, sweeps):
            count = len(draws.log_weights)
            equal_weights = np.ones(count)
            all_in_row_0 = np.zeros(count, np.int64)
            draw_arrays.tally(encoded, draws, equal_weights, all_in_row_0, totals)
        return totals[0] / sweeps

    def score_covariance(self, rates: np.ndarray, sweeps: int, positions: np.ndarray) -> np.ndarray:
        """Return the covariance, over the hidden paths, of the score of the rates at `positions`.

        The subjects are independent, so it is the sum of their own covariances.
        """
        squares = np.zeros((len(positions), len(positions)))
        subject_total = np.zeros(len(positions))
        for encoded, draws, is_last in self._sample(rates, sweeps):
            statistics = draw_arrays.statistics(encoded, draws)[0]
            scores = self._parameters.score(statistics, rates)[:, positions]
            squares += scores.T @ scores
            subject_total += scores.sum(0)
            if is_last:
                squares -= np.outer(subject_total, subject_total) / sweeps
                subject_total[:] = 0
        return squares / (sweeps - 1)

    def log_likelihood(self, rates: np.ndarray, sweeps: int) -> float:
        """Estimate the log-likelihood by path sampling, from a network without arcs.

        Without arcs the log-likelihood is exact, node by node. On the line from those rates to
        ours, its derivative in a rate q is the expectation of M / q − T, which is integrated.

        Returns NaN if hidden starts depend on each other, since the nodes are then not independent
        even without arcs.
        """
        for subject in self._subjects.values():
            if any(node.initial_parents for node in subject.network):
                return math.nan
        no_arc_rates, total = self._without_arcs(rates)
        direction = no_arc_rates - rates

        spare = copy.copy(self)  # Our own chains must stay settled at `rates`.
        spare._chains = copy.deepcopy(self._chains)
        points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
        for u, weight in zip((points + 1) / 2, weights / 2, strict=True):
            # The derivative changes fastest near `rates`, and u² puts more of the points there.
            between = rates + u**2 * direction
            spare.expect(between, 1 + sweeps // 4)  # burn-in
            statistics = spare.expect(between, sweeps)
            jumps_over_rates = np.zeros_like(statistics)
            np.divide(statistics, between, out=jumps_over_rates, where=between > 0)
            gradient = jumps_over_rates - statistics[self._parameters.time_positions]
            total -= weight * 2 * u * gradient @ direction
        return float(total)

    def _without_arcs(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        """Return each node's rates averaged over its parents' states, and their log-likelihood."""
        if not self._single_node_steps:
            nodes = self._parameters.network.nodes
            self._single_node_steps = [self._single_node_step(node) for node in nodes]
        averaged = rates.copy()
        log_likelihood = 0.0
        tables = self._parameters.tables(averaged).values()
        for table, step in zip(tables, self._single_node_steps, strict=True):
            mean_matrix = as_matrices(table).mean(0)
            table[:] = mean_matrix
            _, own_log_likelihood = step.expect(mean_matrix.ravel())
            log_likelihood += own_log_likelihood
        return averaged, log_likelihood

    def _single_node_step(self, node: Node) -> ExactEStep:
        """Return the exact E-step for one node as a network of its own, with what is seen of it."""
        any_rates = (1 - np.eye(len(node.states))).tolist()  # Each E-step is given the real ones.
        subjects = {}
        for name, subject in self._subjects.items():
            alone = Network([subject.network[node.name].replace(parents=(), rates=any_rates)])
            own = [seen for seen in subject.evidence.observations if seen.node == node.name]
            subjects[name] = Scenario(alone, Evidence(subject.evidence.horizon, own))
        return ExactEStep(Parameters(alone), subjects)

    def _sample(self, rates: np.ndarray, sweeps: int) -> Iterator[_SubjectDraws]:
        """Make this many sweeps of each subject in turn, and yield the draws in slices."""
        matrices = [as_matrices(table) for table in self._parameters.tables(rates).values()]
        shared_rates = pack_rates(matrices, self._chains[0].encoded.initial_tables)
        for chain, plan in zip(self._chains, self._plans, strict=True):
            own_rates = shared_rates._replace(initial=chain.encoded.rates.initial)
            size_of_a_draw = chain.rows.times.size + len(rates) // 8  # its path and its statistics
            slice_sweeps = 1 + _JUMPS_PER_SLICE // size_of_a_draw
            for done in range(0, sweeps, slice_sweeps):
                count = min(slice_sweeps, sweeps - done)
                updates = UpdateRange(0, count * len(plan.scan), keep=True)
                draws = chain.run(gibbs, own_rates, plan, updates, count)
                yield _SubjectDraws(chain.encoded, draws, is_last=done + count == sweeps)
                checkpoint()
            chain.release()


def _choose_plan(encoded: EncodedScenario) -> Plan:
    """Update one node at a time, unless zero rates could trap such a chain."""
    if locked_node(encoded):
        return configured_method(encoded, "blocked").options["plan"]
    return encoded.plan
