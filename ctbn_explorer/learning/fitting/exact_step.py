"""The exact E-step: in batches where few states are hidden, else by the solver, one by one."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import timeline
from ctbn_explorer.exact.space import Pins
from ctbn_explorer.learning.fitting import batched
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import blaming
from ctbn_explorer.model import Scenario

_MOST_BATCHED_ENTRIES = 2**22
TOO_LARGE_FOR_CONFUSION = (
    f"A confusion matrix is learned only by the exact E-step, with at most {batched.MOST_STATES} "
    "joint states hidden at a time and data that the starting matrix allows."
)


class ExactStep:
    """`seconds` is a rough cost of one E-step; infinity if the solver would refuse."""

    def __init__(self, parameters: Parameters, subjects: Mapping[str, Scenario]) -> None:
        self._parameters, self._subjects = parameters, subjects
        self._alone: list[str] = []
        self._groups: list[dict[str, batched.Segments]] = []
        self._batches: list[batched.Batch] = []
        self.seconds, known = 1e-3, set[tuple[str, Pins]]()
        filling, filled = dict[int, dict[str, batched.Segments]](), defaultdict[int, int](int)
        for name, subject in subjects.items():
            segments = list(timeline.segments(subject))
            size = batched.width(segments)
            entries = len(segments) * size * (size + len(subject.network))
            if size > batched.MOST_STATES or entries > _MOST_BATCHED_ENTRIES:
                self._alone.append(name)
                self.seconds += exact.cost(subject) if self.seconds < np.inf else 0
            else:
                if size not in filling or filled[size] + entries > _MOST_BATCHED_ENTRIES:
                    filling[size], filled[size] = {}, 0
                    self._groups.append(filling[size])
                filling[size][name], filled[size] = segments, filled[size] + entries
                kinds = {(f"{s.end - s.start:.13g}", s.space.pins) for s in segments} - known
                known |= kinds
                self.seconds += len(kinds) * (4e-6 + 2e-8 * size**3)
                self.seconds += len(segments) * (5e-7 + 1e-8 * size**2)
            checkpoint()

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        """The expected statistics, and the log-likelihood given what is seen at each start."""
        statistics, total, alone = np.zeros(len(rates)), 0.0, list(self._alone)
        for i, group in enumerate(self._groups):
            if i == len(self._batches):
                members = [(self._subjects[name], segments) for name, segments in group.items()]
                self._batches.append(batched.Batch(self._parameters, members))
            found, logs = self._batches[i].expect(rates)
            if np.isfinite(logs).all() and np.isfinite(found).all():
                statistics, total = statistics + found, total + logs.sum()
            else:  # the solver says why, or copes with what underflowed here
                alone += [list(group)[j] for j in np.argsort(logs)]
        if alone and self._parameters.confusion:
            raise InputError(TOO_LARGE_FOR_CONFUSION)
        tables, networks = self._parameters.tables(rates), {}
        for name in alone:
            given = self._subjects[name].network
            if id(given) not in networks:
                networks[id(given)] = given.with_rates(tables)
            with blaming(name):
                subject = self._subjects[name].replace(network=networks[id(given)])
                posterior = exact.exact_posterior(subject)
            statistics += posterior.statistics()
            total += posterior.log_likelihood - _log_start(posterior)
        return statistics, float(total)


def _log_start(posterior: exact.ExactPosterior) -> float:
    first = posterior.messages.boundaries[0]
    return float(np.logaddexp.reduce(first.forward(np.zeros(first.before.size))))
