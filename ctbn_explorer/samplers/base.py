"""What every sampler has in common.

A sampler holds some independent chains. An *update* is its smallest move. A *sweep* is as many
updates as it takes to visit the whole network, and each sweep ends with a *draw*: a copy of the
chain's trajectory.

Each sampler states its settings and traits as class attributes. Other code reads those, and never
asks which sampler it has.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypedDict, Unpack, cast

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange, Workspace
from ctbn_explorer._runtime.chains import Chains, Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.particle_arrays import ParticlePath
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.model.paths import PathLike
from ctbn_explorer.samplers.basins import start_in_basin

Scan = Literal["systematic", "random"]  # the order in which a sweep visits the nodes
SettingName = Literal["scan", "blocks", "levels", "particles"]
UpdateFunction = Callable[[Scenario, Trajectory, str, np.random.Generator], PathLike]
Arguments = Mapping[str, Any]  # the keywords of a sampler's `__init__`, which differ for each


class Settings(TypedDict, total=False):
    """What a user may choose about a sampler. Each sampler takes only some of these."""

    scan: Scan
    blocks: Sequence[Sequence[str]]
    levels: int
    particles: int
    update: UpdateFunction  # the function that was given as the method


class WatchedUpdates(NamedTuple):
    """The draws of a stretch of updates, and what the page can show of how they were made."""

    draws: list[Draws]
    workspace: Workspace | None  # as the watched node's last update left it, if that was recorded
    virtual_jumps: dict[int, np.ndarray]  # their times, in each node's last update


class Sampler(ABC):
    """Independent chains of one method, one for each seed. It can be copied and pickled."""

    name: ClassVar[str]
    line: ClassVar[str] = ""  # what it does, in a few words, for a menu
    settings: ClassVar[tuple[SettingName, ...]] = ()  # the keywords of `sample` that it takes
    independent: ClassVar[bool] = False  # whether its draws are, so that it needs no burn-in
    weighted: ClassVar[bool] = False  # whether its draws carry importance weights
    compiled: ClassVar[bool] = True  # if not, it is slow, and threads cannot share the work
    trusted: ClassVar[bool] = True  # whether it is known to converge to the posterior
    flaw: ClassVar[str] = ""  # why it does not, if it is wrong on purpose
    # The least that one of its sweeps costs, in sweeps of plain Gibbs. Method "auto" uses this to
    # avoid setting up a sampler that cannot be afforded. It does not try those that give None.
    relative_cost: ClassVar[float | None] = None

    def __init__(self, encoded: EncodedScenario, seeds: Seeds) -> None:
        self.encoded = encoded
        self.chains = Chains(encoded, seeds)
        self.updates = 0  # made so far by each chain
        self.basin = 0  # which of the starts in `basins.py` to take; 0 is the paper's

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        """Check the settings, and work out once whatever all the chains will share.

        Args:
            encoded: the scenario.
            tick: a function to call now and then during long work, so that it can be cancelled.
            options: the user's settings.

        Returns:
            The keywords for `__init__`.

        Raises:
            InputError: if a setting is wrong, or the method cannot cope with the scenario.
        """
        return options

    @classmethod
    def is_worth_trying(cls, encoded: EncodedScenario) -> bool:
        """Return whether "auto" should spend a pilot run on it, for this scenario."""
        return True

    @classmethod
    def name_with(cls, arguments: Arguments) -> str:
        """Return the name that results show, for a sampler made with these keywords."""
        return cls.name

    @classmethod
    def settings_used(cls, encoded: EncodedScenario, arguments: Arguments) -> Settings:
        """Return settings from which `configure` would make these keywords again."""
        return cast(Settings, {key: arguments[key] for key in cls.settings if key in arguments})

    @property
    def per_sweep(self) -> int:
        """The number of updates in a sweep."""
        return 1

    @property
    def sweeps(self) -> int:
        """The number of sweeps that each chain has finished."""
        return self.updates // self.per_sweep

    def start(self, tick: Checkpoint) -> None:
        """Find each chain's starting point."""
        start_in_basin(self.chains, self.basin)

    def tune(self, tick: Checkpoint) -> None:
        """Adapt to the scenario after `start`, for a run that has no burn-in to adapt in."""
        return

    def advance(self, updates: int, keep: bool = False) -> Draws:
        """Make some updates. With `keep`, return the draws that they finish, chain after chain."""
        job = UpdateRange(self.updates, self.updates + updates, keep=keep)
        draws = self._run(job)
        self.updates = job.last
        return draws

    def current(self) -> Draws:
        """Return each chain's present trajectory."""
        return self.chains.snapshot()

    def restrict(self, active: np.ndarray) -> None:
        """From now on, advance only the chains that are marked True."""
        self.chains.rows.active[:] = active

    def copy(self) -> Self:
        """Return a sampler that would make the same draws, and can advance without this one."""
        duplicate = copy.copy(self)
        duplicate.chains = copy.deepcopy(self.chains)
        return duplicate

    def memory(self) -> dict[str, np.ndarray]:
        """Return what a saved run must hold of it, besides the chains and the count of updates."""
        return {}

    def recall(self, memory: Mapping[str, np.ndarray]) -> None:
        """Take back what `memory` returned."""
        return

    # What a sampler can show of its inner workings. Most have nothing to show.

    @property
    def makes_the_papers_update(self) -> bool:
        """Whether each update is exactly that of the paper, which the page can step through."""
        return False

    def advance_watching(self, updates: int, node: int | None) -> WatchedUpdates:
        """Advance a single chain and keep its draws, recording the last update of `node`."""
        return WatchedUpdates([self.advance(updates, keep=True)], None, {})

    def resampled(self) -> list[int]:
        """Return the nodes that the latest update redrew, unless it redrew them all."""
        return []

    def particle_paths(self, node: int, most: int) -> list[ParticlePath] | None:
        """Return a node's path in the first few particles of the latest sweep, if it has any."""
        return None

    def swap_rates(self) -> np.ndarray | None:
        """Return how often each pair of neighbouring levels swaps, if it has levels: (pair,)."""
        return None

    # For subclasses.

    @abstractmethod
    def _run(self, job: UpdateRange) -> Draws:
        """Run the method's kernel over a range of updates."""

    def _draws(self, job: UpdateRange) -> int:
        """Return the number of draws that a range of updates keeps, over all chains."""
        if not job.keep:
            return 0
        sweeps = job.last // self.per_sweep - job.first // self.per_sweep
        return len(self.chains) * sweeps


def in_steps(job: UpdateRange, steps: int) -> UpdateRange:
    """Return the same range for a kernel that takes so many steps to make one update."""
    return job._replace(first=job.first * steps, last=job.last * steps)
