"""Gibbs sampling with an update that is a plain Python function, such as a student's own.

The function is called as `update(scenario, trajectory, node, rng)`, and returns the node's new path
as `trajectory.path(node)` would give it.
"""

import inspect
import traceback
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory, checks
from ctbn_explorer.model.paths import checked_path
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.gibbs import SCANS

UpdateFunction = Callable[[Scenario, Trajectory, str, np.random.Generator], Any]


def function_name(update: UpdateFunction) -> str:
    named = getattr(update, "func", update)  # of a functools.partial
    return getattr(named, "__name__", type(named).__name__).strip("<>")


class Custom(Sampler):
    name = "written"
    compiled = trusted = False
    settings: ClassVar[tuple[str, ...]] = ("scan",)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        try:
            inspect.signature(options["update"]).bind(*range(4))
        except TypeError:
            raise InputError(
                f"The sampler {function_name(options['update'])} must take four arguments: "
                "(scenario, trajectory, node, rng)."
            ) from None
        return options

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        update: UpdateFunction,
        scan: str = "systematic",
    ) -> None:
        super().__init__(encoded, seeds)
        self._update, self._random = update, checks.choice(scan, SCANS, "scan") == "random"
        self._latest: list[int] = []

    @property
    def per_sweep(self) -> int:
        return len(self.encoded.free)

    def resampled(self) -> list[int]:
        return self._latest

    def _run(self, job: UpdateRange) -> Draws:
        free, drawn = self.encoded.free, [draw_arrays.blank(len(self.encoded.sizes), 0, 0)]
        for row in np.flatnonzero(self.chains.rows.active).tolist():
            for number in range(job.first, job.last):
                with self.chains.generator(row) as rng:
                    node = free[rng.integers(len(free)) if self._random else number % len(free)]
                    self.chains.write(row, node, *self._redraw(row, node, rng))
                self._latest = [node]
                if job.keep and (number + 1) % len(free) == 0:
                    drawn.append(self.chains.snapshot([row]))
        return draw_arrays.joined(drawn)

    def _redraw(self, row: int, node: int, rng: np.random.Generator) -> tuple[Any, Any]:
        scenario = self.encoded.scenario
        name, now = scenario.network.names[node], self.chains.snapshot([row])
        path = _call(self._update, scenario, draw_arrays.trajectory(scenario, now), name, rng)
        try:
            return checked_path(scenario, name, path)
        except InputError as error:
            whose = f"The path that {function_name(self._update)} returned for node {name!r}"
            raise InputError(f"{whose} {error}", **error.where) from None


class Textbook(Custom):
    name = "textbook"
    line = "the paper in plain NumPy"
    trusted = True

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        from ctbn_explorer import textbook  # SciPy's solvers are slow to load

        return {**options, "update": textbook.update}


def _call(update: UpdateFunction, *arguments: Any) -> Any:
    """Whatever a traceback has below this frame is the author's own code."""
    return update(*arguments)


def authors_traceback(error: Exception) -> str | None:
    """For an exception raised inside a written update: its traceback from there down."""
    below = error.__traceback__
    while below and below.tb_frame.f_code is not _call.__code__:
        below = below.tb_next
    return below and "".join(traceback.format_exception(type(error), error, below.tb_next))
