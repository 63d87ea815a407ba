"""The exact E-step: the expected statistics and the log-likelihood of partly hidden subjects.

Subjects with few hidden joint states are solved together in batches. The others go to the exact
solver one by one, and so does any batch that fails. `batched.py` says why both ways are needed.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import timeline
from ctbn_explorer.exact.messages import Messages
from ctbn_explorer.exact.statistics import expected_statistics
from ctbn_explorer.learning.fitting.batch_arrays import (
    SegmentKind,
    Segments,
    largest_space,
    segment_kind,
)
from ctbn_explorer.learning.fitting.batched import MOST_JOINT_STATES, SubjectBatch
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import naming_subject
from ctbn_explorer.model import Network, Scenario
from ctbn_explorer.model.statistics import StatisticsLayout

_MOST_BATCH_ENTRIES = 2**22  # This holds each of a batch's arrays to about 32 MB.

TOO_LARGE_FOR_CONFUSION = (
    f"A confusion matrix is learned only by the exact E-step, with at most {MOST_JOINT_STATES} "
    "joint states hidden at a time and data that the starting matrix allows."
)


@dataclass
class _PlannedBatch:
    """The subjects of one batch. Its arrays are built only if the E-step is ever run."""

    segments: dict[str, Segments] = field(default_factory=dict)  # by subject
    entries: int = 0
    built: SubjectBatch | None = None


class ExactEStep:
    """The exact E-step for some subjects, which are given by name.

    Attributes:
        seconds: A rough cost of one E-step. It is infinite if the exact solver would refuse. It is
            worked out from sizes and not timed, so choices that rest on it are reproducible.
    """

    def __init__(self, parameters: Parameters, subjects: Mapping[str, Scenario]) -> None:
        self._parameters = parameters
        self._subjects = subjects
        self._unbatched: list[str] = []
        self._batches: list[_PlannedBatch] = []
        self.seconds = 1e-3  # Every E-step has about this overhead.

        open_batches: dict[int, _PlannedBatch] = {}  # by their number of joint states
        known_kinds: set[SegmentKind] = set()
        for name, subject in subjects.items():
            checkpoint()
            segments = list(timeline.segments(subject))
            size = largest_space(segments)
            entries = len(segments) * size * (size + len(subject.network))
            if size > MOST_JOINT_STATES or entries > _MOST_BATCH_ENTRIES:
                self._unbatched.append(name)
                if self.seconds < math.inf:
                    self.seconds += exact.joint_cost(subject)
                continue
            if (
                size not in open_batches
                or open_batches[size].entries + entries > _MOST_BATCH_ENTRIES
            ):
                open_batches[size] = _PlannedBatch()
                self._batches.append(open_batches[size])
            open_batches[size].segments[name] = segments
            open_batches[size].entries += entries

            # Each new kind of segment costs a matrix exponential, and each segment some products.
            new_kinds = {segment_kind(segment) for segment in segments} - known_kinds
            known_kinds |= new_kinds
            self.seconds += len(new_kinds) * (4e-6 + 2e-8 * size**3)
            self.seconds += len(segments) * (5e-7 + 1e-8 * size**2)

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the expected statistics, and the log-likelihood given what is seen at time 0."""
        statistics = np.zeros(len(rates))
        log_likelihood = 0.0
        for_the_solver = list(self._unbatched)
        for batch in self._batches:
            batch_statistics, log_likelihoods = self._built(batch).expect(rates)
            if np.isfinite(log_likelihoods).all() and np.isfinite(batch_statistics).all():
                statistics += batch_statistics
                log_likelihood += log_likelihoods.sum()
            else:
                # The solver copes with what underflowed, or says why a subject is impossible. The
                # least likely subjects go first, so that such an error comes soon.
                names = list(batch.segments)
                for_the_solver += [names[i] for i in np.argsort(log_likelihoods)]

        if for_the_solver and self._parameters.start_confusion:
            raise InputError(TOO_LARGE_FOR_CONFUSION)
        for messages in self._solve_one_by_one(for_the_solver, rates):
            layout = StatisticsLayout(messages.process.scenario.network)
            statistics += expected_statistics(messages, layout)
            log_likelihood += messages.log_likelihood - _log_likelihood_at_start(messages)
        return statistics, float(log_likelihood)

    def _built(self, batch: _PlannedBatch) -> SubjectBatch:
        if batch.built is None:
            members = [(self._subjects[name], own) for name, own in batch.segments.items()]
            batch.built = SubjectBatch(self._parameters, members)
        return batch.built

    def _solve_one_by_one(self, names: list[str], rates: np.ndarray) -> Iterator[Messages]:
        tables = self._parameters.tables(rates)
        with_new_rates: dict[int, Network] = {}  # Most subjects share one network.
        for name in names:
            subject = self._subjects[name]
            key = id(subject.network)
            if key not in with_new_rates:
                with_new_rates[key] = subject.network.with_rates(tables)
            with naming_subject(name):
                messages = exact.joint_messages(subject.replace(network=with_new_rates[key]))
            yield messages


def _log_likelihood_at_start(messages: Messages) -> float:
    """Return the log-probability of what is observed at time 0."""
    start = messages.boundaries[0]
    log_weights = start.forward(np.zeros(start.before.size))
    return float(np.logaddexp.reduce(log_weights))
