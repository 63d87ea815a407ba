"""Runs an experiment's tasks on workers, and reports how much of it is done."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Self, TypeVar

from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import checkpoint, supervised
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.runs.progress import progress_bar

T = TypeVar("T")
Progress = bool | Callable[[float], object]  # whether to show a bar, or a function to tell


class ExperimentRunner:
    """One run of one experiment, made from the arguments that all experiments take.

    Use it in a `with` block. Inside the block every checkpoint reports the progress, and leaving
    the block stops any tasks that remain.

    Progress is a fraction of the whole experiment. `map` counts it as tasks finish. An experiment
    with several stages, such as one for each scenario, announces each with `begin_stage`.
    """

    def __init__(
        self,
        title: str,
        quick: bool,
        seed: int | None,
        workers: int | None,
        executor: SupportsSubmit | None,
        progress: Progress,
    ) -> None:
        if not isinstance(quick, bool):
            raise InputError(f"quick must be True or False, not {checks.show(quick)}.")
        if not isinstance(progress, bool) and not callable(progress):
            raise InputError(
                f"progress must be True, False or a function, not {checks.show(progress)}."
            )
        self.quick = quick
        self.seed = checked_seed(seed)
        self._title = title
        self._workers = cores() if workers is None else checks.whole(workers, "workers", 1)
        self._executor = parallel.checked_executor(executor)
        self._progress = progress
        self._done = 0.0
        self._stage_end = 1.0  # what `_done` will be when the current stage is over
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        bar = progress_bar(100, self._title, "%", self._progress is True)
        self._bar = self._cleanup.enter_context(bar)
        self._cleanup.enter_context(supervised(self._report_progress))
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._cleanup:
            if error_type is None:
                self._done = 1.0
                checkpoint()

    def begin_stage(self, share: float) -> None:
        """Begin a stage that is this share of the whole experiment."""
        self._stage_end = self._done + share

    def add_progress(self, share: float) -> None:
        """Report that this much more of the whole experiment is done."""
        self._done += share
        checkpoint()

    def map(
        self, function: Callable[..., T], tasks: Sequence[tuple[object, ...]], share: float = 1.0
    ) -> Iterator[T]:
        """Yield `function(*task)` for each task, in order.

        Together the tasks count as `share` of what is left of the current stage.
        """
        share_of_each = (self._stage_end - self._done) * share / len(tasks)
        results = parallel.run_tasks(
            function, tasks, workers=self._workers, executor=self._executor
        )
        self._cleanup.enter_context(closing(results))
        for result in results:
            self.add_progress(share_of_each)
            yield result

    def _report_progress(self) -> None:
        if callable(self._progress):
            self._progress(min(self._done, 1.0))
            return
        percent = int(100 * self._done)
        if percent > self._bar.n:
            self._bar.update(percent - self._bar.n)
