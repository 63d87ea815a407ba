"""`fit`: rates from data."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.inference.chains.population import checked_seed
from ctbn_explorer.inference.running import driver
from ctbn_explorer.inference.ticks import Tick, no_tick
from ctbn_explorer.learning import complete, em, uncertainty
from ctbn_explorer.learning.monte_carlo import GibbsStep
from ctbn_explorer.learning.parameters import Parameters, log_density
from ctbn_explorer.learning.result import Fit
from ctbn_explorer.learning.solved import ExactStep, blaming
from ctbn_explorer.model import Evidence, Network, Scenario, Trajectory, checks

METHODS = ("auto", "exact", "gibbs")
ITERATIONS = 200

_STEP_SECONDS = 3  # the most that an exact E-step may cost, for "auto" to choose it
_ERROR_SECONDS = 60  # and one for each rate, to find the standard errors


def fit(
    network: Network,
    data: Any,
    *,
    prior: float | tuple[float, float] | None = None,
    method: str = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    progress: bool = True,
) -> Fit:
    """Learn a network's rates, starting from its own. Those that are zero stay zero.

    `data` is what `read_data` returns, or any dict or list of Evidence or Trajectory values.
    `prior` is imagined data for every rate: a time spent at the given rates, or (jumps, time).
    `method` chooses the E-step for subjects that are partly hidden: "exact", "gibbs" or "auto".
    With `iterations=0` the rates stay as they are, which gives their log-likelihood.
    """
    with driver.progress_bar(100, "Fitting", "%", progress) as bar:

        def tick() -> None:
            bar.update(0)

        for stage in fitting(network, data, prior, method, iterations, seed, tick):
            result, fraction = stage
            bar.update(max(int(100 * fraction) - bar.n, 0))
    if iterations and not result.converged:
        advice = "Fit again from fit.network, or allow more iterations."
        warnings.warn(f"{result}. {advice}", RuntimeWarning, stacklevel=2)
    return result


def fitting(
    network: Network,
    data: Any,
    prior: Any = None,
    method: str = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    tick: Tick = no_tick,
) -> Iterator[tuple[Fit, float]]:
    """The fit so far, and roughly how much is done. Only the last has standard errors."""
    network = network.network if isinstance(network, Scenario) else network
    if not isinstance(network, Network):
        raise InputError(f"fit needs a ce.Network, not {checks.show(network)}.")
    checks.choice(method, METHODS, "method")
    checks.whole(iterations, "iterations", 0)
    problem = _Problem(Parameters(network, prior), data, method, checked_seed(seed), tick)
    points: list[em.Iterate] = []
    for point in problem.iterates():
        points.append(point)
        if point.remaining <= 1 or len(points) > iterations:
            break
        ahead = math.log(point.remaining) / math.log(points[1].remaining) if points[1:] else 1
        yield Fit(problem.parameters, problem.method, points[:]), 0.8 * max(1 - ahead, 0)
    times = problem.effective_times(point) if iterations else None
    yield Fit(problem.parameters, problem.method, points, times), 1.0


class _Problem:
    """The subjects, split into those whose statistics are counted once and the rest."""

    def __init__(
        self, parameters: Parameters, data: Any, method: str, seed: int, tick: Tick
    ) -> None:
        self.parameters, self._seed, self._tick = parameters, seed, tick
        self._counted, self._hidden = np.zeros(parameters.layout.size), dict[str, Scenario]()
        self._observations = 0
        for name, subject in _subjects(parameters.network, data):
            self._observations += len(subject.evidence.observations)
            if complete.is_complete(subject):
                self._counted += self._count(name, subject)
            else:
                self._hidden[name] = subject
            tick()
        if not self._observations:
            raise InputError(
                "No subject is seen after its start, so the data say nothing of rates."
            )
        self._exact = ExactStep(parameters, {} if method == "gibbs" else self._hidden, tick)
        slow = method == "auto" and self._exact.seconds > _STEP_SECONDS
        self.method = "gibbs" if slow or method == "gibbs" else "exact"
        self.method = self.method if self._hidden else "complete"
        self._sampler: GibbsStep | None = None

    def _count(self, name: str, subject: Scenario) -> np.ndarray:
        parameters, found = self.parameters, complete.count(self.parameters, subject)
        jump = parameters.stay != np.arange(len(found))
        if len(forbidden := np.flatnonzero((found > 0) & jump & ~parameters.free)):
            raise ImpossibleEvidence(
                f"Subject {name!r} has {parameters.layout.name(forbidden[0])}, but that rate is 0 "
                "in the network, and zeros are kept. Give it a positive rate to start from."
            )
        return found

    def _gibbs(self) -> GibbsStep:
        if self._sampler is None:
            self._sampler = GibbsStep(self.parameters, self._hidden, self._seed, self._tick)
        return self._sampler

    def _counted_log_likelihood(self, rates: np.ndarray) -> float:
        jumps, times = self._counted * self.parameters.free, self._counted[self.parameters.stay]
        return log_density(jumps, times, rates)

    def _expect(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        found, log_likelihood = self._exact.expect(rates)
        return found + self._counted, log_likelihood + self._counted_log_likelihood(rates)

    def iterates(self) -> Iterator[em.Iterate]:
        parameters = self.parameters
        if self.method == "complete":
            for rates, remaining in (
                (parameters.start, math.inf),
                (parameters.best(self._counted), 0),
            ):
                yield em.Iterate(rates, *self._expect(rates), remaining)
        elif self.method == "exact":
            yield from em.exact_em(parameters, self._expect, self._observations)
        else:
            step = self._gibbs()
            yield from em.sampled_em(
                parameters,
                lambda rates, sweeps: step.expect(rates, sweeps) + self._counted,
                lambda rates, n: (
                    step.log_likelihood(rates, n) + self._counted_log_likelihood(rates)
                ),
                20,
            )

    def effective_times(self, point: em.Iterate) -> np.ndarray | None:
        parameters, rates, statistics = self.parameters, point.rates, point.statistics
        used = uncertainty.informative(parameters, statistics)
        if self.method == "complete":
            return parameters.counts(statistics)[1]
        if len(used) > uncertainty.MOST_RATES:
            return None
        if self.method == "exact" and len(used) * self._exact.seconds <= _ERROR_SECONDS:
            lost = uncertainty.lost_information(parameters, rates, statistics, self._expect)
        else:
            step = self._gibbs()
            step.expect(rates, 50)
            lost = step.score_covariance(rates, 400 + 20_000 // len(step), used)
        return uncertainty.effective_times(parameters, rates, statistics, lost)


def _subjects(network: Network, data: Any) -> Iterator[tuple[str, Scenario]]:
    """A subject whose start is all seen gets no initial distribution, which could only object."""
    if isinstance(data, Evidence | Trajectory | Scenario):
        data = [data]
    if hasattr(data, "columns") or isinstance(data, str):
        raise InputError("First read the table or file: ce.fit(network, ce.read_data(…, network)).")
    named = (
        data if isinstance(data, Mapping) else dict(enumerate(checks.sequence(data, "the data")))
    )
    if not named:
        raise InputError("The data have no subjects.")
    bare = Network(node.replace(initial=None, initial_parents=()) for node in network)
    for name, seen in named.items():
        seen = seen.observe() if isinstance(seen, Trajectory) else getattr(seen, "evidence", seen)
        with blaming(str(name)):
            subject = Scenario(network, seen)
        if all(observation.span[1] == 0 for observation in seen.observations):
            continue  # says nothing of the rates, and would only slow EM down
        starts = (seen.events(node)[:1] for node in network.names)
        known = all(first and first[0].time == 0 and first[0].state for first in starts)
        yield str(name), subject.replace(network=bare) if known else subject
