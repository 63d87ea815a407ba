"""Gibbs sampling with an update that is a plain Python function, such as a student's own.

The function is called as `update(scenario, trajectory, node, rng)`. It returns the node's new path
as `trajectory.path(node)` would give it: the times at which stays begin, and their states.
"""

import inspect
import traceback
from typing import ClassVar, Unpack

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory, checks
from ctbn_explorer.model.paths import PathLike, checked_path
from ctbn_explorer.samplers.base import (
    Arguments,
    Sampler,
    Scan,
    SettingName,
    Settings,
    UpdateFunction,
)
from ctbn_explorer.samplers.gibbs import SCANS


def function_name(update: object) -> str:
    """Return what to call a user's function, be it a lambda, a partial or a callable object."""
    function = getattr(update, "func", update)  # a functools.partial keeps it there
    return getattr(function, "__name__", type(function).__name__).strip("<>")


class Custom(Sampler):
    """Calls the user's function on one node after another."""

    name = "custom"
    settings: ClassVar[tuple[SettingName, ...]] = ("scan",)
    compiled = False
    trusted = False

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        try:
            inspect.signature(options["update"]).bind("scenario", "trajectory", "node", "rng")
        except TypeError:
            raise InputError(
                f"The sampler {function_name(options['update'])} must take four arguments: "
                "(scenario, trajectory, node, rng)."
            ) from None
        return options

    @classmethod
    def name_with(cls, arguments: Arguments) -> str:
        return function_name(arguments["update"])

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        update: UpdateFunction,
        scan: Scan = "systematic",
    ) -> None:
        super().__init__(encoded, seeds)
        self._update = update
        self._random = checks.choice(scan, SCANS, "scan") == "random"
        self._last_resampled: list[int] = []

    @property
    def per_sweep(self) -> int:
        return len(self.encoded.free)

    def resampled(self) -> list[int]:
        return self._last_resampled

    def _run(self, job: UpdateRange) -> Draws:
        kept = [draw_arrays.blank(len(self.encoded.sizes), 0, 0)]
        for chain in np.flatnonzero(self.chains.rows.active).tolist():
            for number in range(job.first, job.last):
                self._update_once(chain, number)
                ends_a_sweep = (number + 1) % self.per_sweep == 0
                if job.keep and ends_a_sweep:
                    kept.append(self.chains.snapshot([chain]))
        return draw_arrays.joined(kept)

    def _update_once(self, chain: int, number: int) -> None:
        """Make the update with this number in one chain."""
        with self.chains.generator(chain) as rng:
            turn = rng.integers(self.per_sweep) if self._random else number % self.per_sweep
            node = self.encoded.free[turn]
            times, states = self._new_path(chain, node, rng)
            self.chains.write(chain, node, times, states)
        self._last_resampled = [node]

    def _new_path(
        self, chain: int, node: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Call the user's function, and check that what it returns is a path."""
        scenario = self.encoded.scenario
        name = scenario.network.names[node]
        trajectory = draw_arrays.trajectory(scenario, self.chains.snapshot([chain]))
        path = _call(self._update, scenario, trajectory, name, rng)
        try:
            return checked_path(scenario, name, path)
        except InputError as error:
            subject = f"The path that {function_name(self._update)} returned for node {name!r}"
            raise InputError(f"{subject} {error}", **error.where) from None


class Textbook(Custom):
    """Runs `textbook.update`."""

    name = "textbook"
    line = "the paper in plain NumPy"
    trusted = True

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        from ctbn_explorer import textbook  # SciPy's solvers are slow to load

        return {**options, "update": textbook.update}

    @classmethod
    def name_with(cls, arguments: Arguments) -> str:
        return cls.name


def _call(
    update: UpdateFunction,
    scenario: Scenario,
    trajectory: Trajectory,
    node: str,
    rng: np.random.Generator,
) -> PathLike:
    """Call the user's function. Whatever a traceback has below this frame is their own code."""
    return update(scenario, trajectory, node, rng)


def authors_traceback(error: Exception) -> str | None:
    """Return the part of a traceback that is in a user's update, or None if there is none."""
    entry = error.__traceback__
    while entry and entry.tb_frame.f_code is not _call.__code__:
        entry = entry.tb_next
    if entry is None:
        return None
    return "".join(traceback.format_exception(type(error), error, entry.tb_next))
