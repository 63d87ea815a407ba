"""The E-step by Gibbs sampling: one chain for each subject, carried on from step to step."""

import copy
import math
from collections.abc import Iterator, Mapping

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer.learning.fitting.exact_step import ExactStep
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import blaming
from ctbn_explorer.model import Evidence, Network, Scenario
from ctbn_explorer.samplers.methods import configured_method, locked_node
from ctbn_explorer.samplers.start import disperse

_SLOTS_AT_A_TIME = 50_000
_STATIONS = 6


class GibbsStep:
    def __init__(self, parameters: Parameters, subjects: Mapping[str, Scenario], seed: int) -> None:
        self._parameters, self._subjects = parameters, subjects
        self._chains, self._plans = list[Chains](), []
        for name, one in zip(subjects, seeds(seed, "fit", range(len(subjects))), strict=True):
            with blaming(name):
                encoded = EncodedScenario(subjects[name])
                self._chains.append(Chains(encoded, [one]))
                disperse(self._chains[-1])
                self._chains[-1].release()
            blocked = configured_method(encoded, "blocked") if locked_node(encoded) else None
            self._plans.append(blocked.options["plan"] if blocked else encoded.plan)
        self._apart: list[ExactStep] = []

    def __len__(self) -> int:
        return len(self._chains)

    def expect(self, rates: np.ndarray, sweeps: int) -> np.ndarray:
        """The statistics, averaged over this many sweeps of each subject."""
        totals = np.zeros((1, len(rates)))
        for encoded, tape, _ in self._draws(rates, sweeps):
            count = len(tape.log_weights)
            draw_arrays.tally(encoded, tape, np.ones(count), np.zeros(count, np.int64), totals)
        return totals[0] / sweeps

    def score_covariance(self, rates: np.ndarray, sweeps: int, used: np.ndarray) -> np.ndarray:
        """How the score of the rates at `used` varies with the hidden paths."""
        covariance, total = np.zeros((len(used), len(used))), np.zeros(len(used))
        for encoded, tape, last in self._draws(rates, sweeps):
            scores = self._parameters.score(draw_arrays.statistics(encoded, tape)[0], rates)[
                :, used
            ]
            covariance, total = covariance + scores.T @ scores, total + scores.sum(0)
            if last:
                covariance, total = covariance - np.outer(total, total) / sweeps, 0 * total
        return covariance / (sweeps - 1)

    def log_likelihood(self, rates: np.ndarray, sweeps: int) -> float:
        """An estimate, by integrating its slope from a network without arcs, where it is exact.

        NaN if hidden starts depend on each other, as there is then no such network to start from.
        """
        if any(node.initial_parents for s in self._subjects.values() for node in s.network):
            return math.nan
        parameters, flat, total = self._parameters, rates.copy(), 0.0
        for table, step in zip(parameters.tables(flat).values(), self._nodes(), strict=True):
            mean = table.reshape(-1, *table.shape[-2:]).mean(0)
            table[:], total = mean, total + step.expect(mean.ravel())[1]
        traveller = copy.copy(self)
        traveller._chains = copy.deepcopy(self._chains)
        points, weights = np.polynomial.legendre.leggauss(_STATIONS)
        for u, weight in zip((points + 1) / 2, weights / 2, strict=True):
            between = rates + u**2 * (flat - rates)  # the slope changes fastest near `rates`
            traveller.expect(between, 1 + sweeps // 4)
            found = traveller.expect(between, sweeps)
            jumps = np.divide(found, between, out=np.zeros_like(found), where=between > 0)
            total -= weight * 2 * u * (jumps - found[parameters.stay]) @ (flat - rates)
        return float(total)

    def _nodes(self) -> list[ExactStep]:
        """Each node as a network of its own, with what is seen of it."""
        for node in self._parameters.network.nodes[len(self._apart) :]:
            ones, subjects = (1 - np.eye(len(node.states))).tolist(), {}
            for name, subject in self._subjects.items():
                alone = Network([subject.network[node.name].replace(parents=(), rates=ones)])
                seen = [o for o in subject.evidence.observations if o.node == node.name]
                subjects[name] = Scenario(alone, Evidence(subject.evidence.horizon, seen))
            self._apart.append(ExactStep(Parameters(alone), subjects))
        return self._apart

    def _draws(
        self, rates: np.ndarray, sweeps: int
    ) -> Iterator[tuple[EncodedScenario, Draws, bool]]:
        """Each subject's draws in slices, and whether the slice is the subject's last."""
        tables = [t.reshape(-1, *t.shape[-2:]) for t in self._parameters.tables(rates).values()]
        packed = pack_rates(tables, self._chains[0].encoded.initial_tables)
        for chains, plan in zip(self._chains, self._plans, strict=True):
            own = packed._replace(initial=chains.encoded.rates.initial)
            most = 1 + _SLOTS_AT_A_TIME // (chains.rows.times.size + len(rates) // 8)
            for done in range(0, sweeps, most):
                count = min(most, sweeps - done)
                tape = chains.run(
                    gibbs, own, plan, UpdateRange(0, count * len(plan.scan), keep=True), count
                )
                yield chains.encoded, tape, done + count == sweeps
                checkpoint()
            chains.release()
