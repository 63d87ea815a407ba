"""What every experiment shares: checked arguments, somewhere to run, and a report of progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self, TypeVar

from ctbn_explorer import examples, limits
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import checkpoint, supervised
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.runs import driver

T = TypeVar("T")
Progress = bool | Callable[[float], object]


class Lab:
    """One run of one experiment. Use it in a `with` block, whose end stops any work left."""

    def __init__(
        self,
        title: str,
        quick: bool,
        seed: int | None,
        workers: int | None,
        executor: Any,
        progress: Progress,
    ) -> None:
        if not isinstance(quick, bool):
            raise InputError(f"quick must be True or False, not {checks.show(quick)}.")
        if not isinstance(progress, bool) and not callable(progress):
            raise InputError(
                f"progress must be True, False or a function, not {checks.show(progress)}."
            )
        self.title, self.quick, self.seed = title, quick, checked_seed(seed)
        self._workers = cores() if workers is None else checks.whole(workers, "workers", 1)
        self._executor, self._progress = parallel.checked_executor(executor), progress
        self._done, self._goal = 0.0, 1.0
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        bar = driver.progress_bar(100, self.title, "%", self._progress is True)
        self._bar = self._stack.enter_context(bar)
        self._stack.enter_context(supervised(self._report))
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        with self._stack:
            if kind is None:
                self._done = 1.0
                checkpoint()

    def chains(self, value: int | None, quick: int, full: int, what: str = "chains") -> int:
        """A number of chains: the user's, or else the default for this size of run."""
        return self._count(value, quick, full, what, 2, 100 * limits.CHAINS)

    def sweeps(self, value: int | None, quick: int, full: int, what: str = "sweeps") -> int:
        return self._count(value, quick, full, what, 1, limits.SWEEPS)

    def _count(
        self, value: int | None, quick: int, full: int, what: str, least: int, most: int
    ) -> int:
        default = quick if self.quick else full
        return default if value is None else checks.whole(value, what, least, most)

    def _report(self) -> None:
        if callable(self._progress):
            self._progress(min(self._done, 1.0))
        elif (percent := int(100 * self._done)) > self._bar.n:
            self._bar.update(percent - self._bar.n)

    def count(self, share: float) -> None:
        """This much more of the whole is done."""
        self._done += share
        checkpoint()

    def allot(self, share: float) -> None:
        """Begin a part of the experiment that is this share of the whole."""
        self._goal = self._done + share

    def map(
        self, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], share: float = 1.0
    ) -> Iterator[T]:
        """Each `function(*task)`, in order. They are `share` of what is left of the part."""
        each = (self._goal - self._done) * share / len(tasks)
        results = parallel.run_tasks(
            function, tasks, workers=self._workers, executor=self._executor
        )
        for value in self._stack.enter_context(closing(results)):
            self.count(each)
            yield value


def or_example(scenario: Scenario | None, name: str) -> Scenario:
    return examples.load(name) if scenario is None else require_scenario(scenario)


def ascending(values: Any, what: str, check: Callable[[Any], Any]) -> list[Any]:
    """A list of settings, each checked, in order and without repeats."""
    chosen = sorted({check(value) for value in checks.sequence(values, what)})
    if not chosen:
        raise InputError(f"{what} must hold at least one value.")
    return chosen


def whole_numbers(values: Any, what: str, most: int) -> list[int]:
    return ascending(values, what, lambda value: checks.whole(value, f"Each of {what}", 1, most))
