"""Holds the current state of some chains, and runs kernels on them.

A kernel neither allocates nor raises. It returns a status, and `Chains.run` acts on it:

    DONE                          return the draws
    PAUSED                        pass a checkpoint, and call the kernel again to go on
    MORE_…, NEEDS_SQUARING        undo the attempt, supply what was missing, and start again
    ZERO_PROBABILITY, TOO_COSTLY  undo the attempt, and raise an error that explains it
"""

import contextlib
import copy
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled import structures
from ctbn_explorer._compiled.compiler.environment import JIT_DISABLED, JIT_DISABLED_MESSAGE
from ctbn_explorer._compiled.squaring import draw_by_squaring
from ctbn_explorer._compiled.structures import (
    Draws,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._runtime import buffers, draw_arrays, uncompiled
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.model import Trajectory, checks
from ctbn_explorer.model.trajectory import all_paths

Seeds = Sequence[np.random.SeedSequence]

# It is called as kernel(model, rates, plan, population, workspace, draws, job), for a status.
SamplingKernel = Callable[..., int]

_EFFORT_PER_MILLISECOND = 10**6  # effort is a rough price in nanoseconds (_compiled/effort.py)

# Short enough that Ctrl-C and Cancel seem immediate, and long beside the cost of a call.
_EFFORT_BETWEEN_PAUSES = 30 * _EFFORT_PER_MILLISECOND

# Evidence can force more jumps than the rates suggest, so a path may exceed their limit this much.
_JUMP_ALLOWANCE = 10


def checked_seed(seed: int | None) -> int:
    """Return the user's seed, or a fresh one that can be reported and reused."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return checks.whole(seed, "seed", 0)


def seeds(seed: int, stream: str, rows: range) -> Seeds:
    """Return an independent seed for each of `rows`.

    Each use of one user's seed names a stream of its own. Changing that name changes the draws.
    """
    key = zlib.crc32(stream.encode())
    return [np.random.SeedSequence(seed, spawn_key=(key, row)) for row in rows]


class DeadEnd(InputError):
    """An update found that no path of its block fits the evidence and the other nodes."""


class Chains:
    """The current trajectories of independent chains, with their random number generators.

    Attributes:
        encoded: The scenario.
        rows: The trajectories and the generators, with a row for each chain.
        effort: The work of all their updates so far, in rough nanoseconds.
    """

    def __init__(self, encoded: EncodedScenario, seeds: Seeds) -> None:
        self.encoded = encoded
        self.rows = buffers.population(encoded, seeds)
        self.effort = 0
        self._capacities = dict(buffers.FIRST_CAPACITIES)
        self._largest_block = int(encoded.sizes.max())  # in states
        self._work: Workspace | None = None
        self._cache_stamp = 0
        self._cached_rates: Rates | None = None
        self._cached_plan: object = None

    def __len__(self) -> int:
        return len(self.rows.active)

    def __getstate__(self) -> dict[str, object]:
        """A pickle or a copy leaves out the scratch space, which is large and is made again."""
        return {**vars(self), "_work": None}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """A copy has trajectories and generators of its own, and shares the scenario."""
        duplicate = copy.copy(self)
        duplicate.rows = buffers.copied(self.rows)
        duplicate._capacities = dict(self._capacities)
        return duplicate

    @property
    def work(self) -> Workspace:
        """The scratch space, as the latest update left it."""
        if self._work is None:
            nodes = len(self.encoded.sizes)
            self._work = buffers.workspace(nodes, self._largest_block, self._capacities)
        return self._work

    def release(self) -> None:
        """Give back the scratch space, until it is next needed."""
        self._work = None

    def snapshot(self, rows: draw_arrays.Rows = slice(None)) -> Draws:
        """Return the current trajectory of each chain, or of those in `rows`."""
        return draw_arrays.snapshot(self.rows, rows)

    def place(self, draw: Draws, rng: np.ndarray) -> None:
        """Become a single chain, which is at this one draw and has this generator's state."""
        self.rows = Population(
            times=draw.times[None].copy(),
            states=draw.states[None].copy(),
            first=draw.first,
            rng=rng.copy(),
            active=np.ones(1, bool),
        )

    def move(self, row: int, trajectory: Trajectory) -> None:
        """Replace every node's path in one chain."""
        for node, (times, states) in enumerate(all_paths(trajectory)):
            self.write(row, node, times, states)

    def write(self, row: int, node: int, times: np.ndarray, states: np.ndarray) -> None:
        """Replace one node's path in one chain."""
        slots = self.rows.first[node + 1] - self.rows.first[node]
        if len(times) + 1 > slots:  # one more for the end mark
            self.rows = buffers.lengthened(self.rows, node, len(times))
        start = self.rows.first[node]
        end = start + len(times)
        self.rows.times[row, start:end] = times
        self.rows.times[row, end] = np.inf
        self.rows.states[row, start:end] = states

    @contextlib.contextmanager
    def generator(self, row: int) -> Iterator[np.random.Generator]:
        """Lend one chain's random numbers to NumPy, for the length of a `with` block."""
        bits = np.random.SFC64(0)
        bits.state = {**bits.state, "state": {"state": self.rows.rng[row]}}
        yield np.random.Generator(bits)
        self.rows.rng[row] = bits.state["state"]["state"]

    def run(
        self, kernel: SamplingKernel, rates: object, plan: object, job: UpdateRange, draws: int = 0
    ) -> Draws:
        """Make the updates of `job` in every active chain, and return the draws that are kept.

        `rates` and `plan` are handed to the kernel, and for most kernels are a Rates and a Plan.
        `draws` is the most that it may keep.

        An attempt that runs out of room is undone, generators included, so that a chain's history
        does not depend on the size of its buffers or on how its work was sliced.
        """
        if JIT_DISABLED:
            return self._run_uncompiled(plan, job)
        nodes = len(self.encoded.sizes)
        if isinstance(plan, Plan):
            self._make_room_for_blocks(plan)
        stamp = self._stamp_for(rates, plan, job)
        while True:
            before = buffers.copied(self.rows)
            self._reset_counters(job, stamp)
            kept = draw_arrays.blank(nodes, draws, draws * int(self.rows.first[-1]))
            status = self._attempt(kernel, rates, plan, kept, job)
            if status == structures.DONE:
                break
            self.rows = before
            self._recover(status, plan)

        used = self.work.used[0]
        self.effort += int(used["effort"])
        filled, _ = draw_arrays.split(kept, nodes, used["draws"])
        return draw_arrays.compact(filled)

    def _make_room_for_blocks(self, plan: Plan) -> None:
        largest = int(plan.blocks["size"].max())
        if largest > self._largest_block:
            self._largest_block = largest
            self.release()

    def _stamp_for(self, rates: object, plan: object, job: UpdateRange) -> int:
        """Return a number that changes whenever the workspace's cached reduced matrices would.

        Returns 0, which turns that cache off, if they depend on more than the blanket's state.
        """
        if job.alone or not isinstance(rates, Rates):
            return 0
        if rates is not self._cached_rates or plan is not self._cached_plan:
            self._cache_stamp += 1
            self._cached_rates = rates
            self._cached_plan = plan
        return self._cache_stamp

    def _reset_counters(self, job: UpdateRange, stamp: int) -> None:
        used = self.work.used[0]
        used["draws"] = 0
        used["effort"] = 0
        used["row"] = 0
        used["number"] = job.first
        used["subject"] = 0
        used["stamp"] = stamp
        used["allowed"] = limits.STEP_MILLISECONDS * _EFFORT_PER_MILLISECOND
        used["squaring"] = draw_by_squaring.address

    def _attempt(
        self, kernel: SamplingKernel, rates: object, plan: object, kept: Draws, job: UpdateRange
    ) -> int:
        """Call the kernel until it returns something other than PAUSED, and return that."""
        work = self.work
        used = work.used[0]
        status = structures.PAUSED
        while status == structures.PAUSED:
            used["pause"] = used["effort"] + _EFFORT_BETWEEN_PAUSES
            status = kernel(self.encoded.model, rates, plan, self.rows, work, kept, job)
            if status != structures.DONE:
                checkpoint()
        return status

    def _recover(self, status: int, plan: object) -> None:
        """Supply what a failed attempt lacked, or raise if nothing would help."""
        used = self.work.used[0]
        if status == structures.ZERO_PROBABILITY and isinstance(plan, Plan):
            raise self._dead_end(plan)
        if status in (structures.ZERO_PROBABILITY, structures.TOO_COSTLY):
            raise self._too_costly(plan)
        if status == structures.MORE_PATH:
            self.rows = buffers.lengthened(self.rows, used["node"], used["room"])
        elif status == structures.NEEDS_SQUARING:
            draw_by_squaring.compile(self.work, self._largest_block, self.rows.rng[0])
        else:
            self._enlarge_workspace(status)

    def _enlarge_workspace(self, status: int) -> None:
        if status == structures.MORE_DRAWN:
            what = "Given the evidence, a path would make more than {} jumps"
            limits.check(self._capacities[status], _JUMP_ALLOWANCE * limits.EXPECTED_JUMPS, what)
        # The changes hold the history of every particle, so they have much further to grow.
        self._capacities[status] *= 4 if status == structures.MORE_CHANGES else 2
        self.release()

    def _latest_block(self, plan: Plan) -> tuple[np.void, str]:
        """Return the block that the kernel was updating, and the name of its first member."""
        block = plan.blocks[self.work.used[0]["block"]]
        first_member = plan.families["node"][block["family"]]
        return block, self.encoded.scenario.network.names[first_member]

    def _dead_end(self, plan: Plan) -> DeadEnd:
        _, name = self._latest_block(plan)
        return DeadEnd(
            f"No path of node {name!r} has a probability large enough to represent. Look "
            "for rates or weights that are too close to zero.",
            node=name,
        )

    def _too_costly(self, plan: object) -> TooLarge:
        used = self.work.used[0]
        cost = f"about {used['room'] / 1e9:,.1f} s or more"
        limit = f"the limit for one step is {limits.STEP_MILLISECONDS / 1000:g} s"
        if not isinstance(plan, Plan):
            return TooLarge(f"One pass would take {cost}, and {limit}. Use fewer particles.")
        block, name = self._latest_block(plan)
        what = f"the block of node {name!r}" if block["members"] > 1 else f"node {name!r}"
        return TooLarge(
            f"One update of {what} would take {cost}, and {limit}. The cost grows with its "
            f"{block['size']} states, its fastest rate and the {used['intervals']:,} intervals "
            "that evidence and neighbours cut it into. Try fewer states or a slower top rate, or "
            "ce.exact_posterior if the network is small.",
            node=name,
        )

    def _run_uncompiled(self, plan: object, job: UpdateRange) -> Draws:
        """With Numba switched off, draw starting paths, and refuse every other job."""
        if not (job.alone and isinstance(plan, Plan)):
            raise InputError(JIT_DISABLED_MESSAGE)
        for row in np.flatnonzero(self.rows.active).tolist():
            with self.generator(row) as rng:
                for node in plan.scan[job.first : job.last]:  # each block is one node
                    times, states = uncompiled.draw_alone(self.encoded, node, rng)
                    self.write(row, node, times, states)
                    checkpoint()
        return draw_arrays.blank(len(self.encoded.sizes), 0, 0)
