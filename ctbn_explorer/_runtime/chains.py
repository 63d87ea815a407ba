"""A population of chains, and the loop that runs a kernel on it until its buffers suffice."""

import contextlib
import copy
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled import structures as k
from ctbn_explorer._compiled.squaring import draw_by_squaring
from ctbn_explorer._runtime import buffers, draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.model import checks

Seeds = Sequence[np.random.SeedSequence]

_EFFORT_BETWEEN_PAUSES = 30 * 10**6


def checked_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that can be reported and reused."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return checks.whole(seed, "seed", 0)


def seeds(seed: int, stream: str, rows: range) -> Seeds:
    """Independent seeds. Each use of one user's seed takes a stream of its own."""
    key = zlib.crc32(stream.encode())
    return [np.random.SeedSequence(seed, spawn_key=(key, row)) for row in rows]


class DeadEnd(InputError):
    """An update found that no path of its block fits the evidence and the other nodes."""


class Chains:
    """The current trajectories of independent chains, one to a row, with their generators."""

    def __init__(self, encoded: EncodedScenario, seeds: Seeds) -> None:
        self.encoded = encoded
        self.rows = buffers.population(encoded, seeds)
        self.effort = 0  # of all their updates so far; see kernels/pacing.py
        self._room = dict(buffers.FIRST_ROOM)
        self._size = int(encoded.sizes.max())
        self._work: k.Workspace | None = None
        self._tabled: tuple[int, Any, Any] = (0, None, None)

    def __len__(self) -> int:
        return len(self.rows.active)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_work": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Chains":
        twin = copy.copy(self)
        twin.rows, twin._room = buffers.copied(self.rows), dict(self._room)
        return twin

    @property
    def work(self) -> k.Workspace:
        """The scratch space, as the latest update left it."""
        if self._work is None:
            self._work = buffers.workspace(len(self.encoded.sizes), self._size, self._room)
        return self._work

    def release(self) -> None:
        """Give back the scratch space, until it is next needed."""
        self._work = None

    def snapshot(self, rows: Any = slice(None)) -> k.Draws:
        return draw_arrays.snapshot(self.rows, rows)

    def place(self, tape: k.Draws, rng: np.ndarray) -> None:
        """Make this the single chain that is at the tape's only draw."""
        times, states = tape.times[None].copy(), tape.states[None].copy()
        self.rows = k.Population(times, states, tape.first, rng.copy(), np.ones(1, bool))

    def write(self, row: int, node: int, times: np.ndarray, states: np.ndarray) -> None:
        """Replace one node's path in one chain."""
        if len(times) >= self.rows.first[node + 1] - self.rows.first[node]:
            self.rows = buffers.lengthened(self.rows, node, len(times))
        first = self.rows.first[node]
        self.rows.times[row, first : first + len(times) + 1] = [*times, np.inf]
        self.rows.states[row, first : first + len(times)] = states

    @contextlib.contextmanager
    def generator(self, row: int) -> Iterator[np.random.Generator]:
        """Lend one chain's random numbers to NumPy."""
        bits = np.random.SFC64(0)
        bits.state = {**bits.state, "state": {"state": self.rows.rng[row]}}
        yield np.random.Generator(bits)
        self.rows.rng[row] = bits.state["state"]["state"]

    def run(
        self, kernel: Any, rates: Any, plan: Any, job: k.UpdateRange, draws: int = 0
    ) -> k.Draws:
        """Run a kernel that keeps at most `draws` draws.

        A try that runs out of room is undone, generators included, so that a chain's history does
        not depend on the size of its buffers or on how its work was sliced.
        """
        nodes = len(self.encoded.sizes)
        if isinstance(plan, k.Plan) and (size := int(plan.blocks["size"].max())) > self._size:
            self._size, self._work = size, None
        stamp = self._stamp(rates, plan) if isinstance(rates, k.Rates) and not job.alone else 0
        while True:
            before, work = buffers.copied(self.rows), self.work
            tape = draw_arrays.blank(nodes, draws, draws * int(self.rows.first[-1]))
            used, status = work.used[0], k.PAUSED
            used["draws"], used["effort"], used["row"], used["number"] = 0, 0, 0, job.first
            used["stamp"], used["allowed"] = stamp, limits.STEP_MILLISECONDS * 10**6
            used["subject"], used["squaring"] = 0, draw_by_squaring.address
            while status == k.PAUSED:
                used["pause"] = used["effort"] + _EFFORT_BETWEEN_PAUSES
                status = kernel(self.encoded.model, rates, plan, self.rows, work, tape, job)
                if status != k.DONE:
                    checkpoint()
            if status == k.DONE:
                self.effort += int(used["effort"])
                return draw_arrays.compact(draw_arrays.split(tape, nodes, used["draws"])[0])
            self.rows = before
            if status in (k.ZERO_PROBABILITY, k.TOO_COSTLY):
                raise self._refusal(status, plan)
            if status == k.MORE_PATH:
                self.rows = buffers.lengthened(before, used["node"], used["room"])
            elif status == k.NEEDS_SQUARING:
                draw_by_squaring.compile(work, self._size, before.rng[0])
            else:
                self._enlarge(status)

    def _refusal(self, status: int, plan: Any) -> InputError:
        used = self.work.used[0]
        cost = f"about {used['room'] / 1e9:,.1f} s or more"
        limit = f"the limit for one step is {limits.STEP_MILLISECONDS / 1000:g} s"
        if not isinstance(plan, k.Plan):
            return TooLarge(f"One pass would take {cost}, and {limit}. Use fewer particles.")
        block = plan.blocks[used["block"]]
        name = self.encoded.scenario.network.names[plan.families["node"][block["family"]]]
        if status == k.ZERO_PROBABILITY:
            return DeadEnd(
                f"No path of node {name!r} has a probability large enough to represent. Look "
                "for rates or weights that are too close to zero.",
                node=name,
            )
        what = f"{'the block of ' * int(block['members'] > 1)}node {name!r}"
        return TooLarge(
            f"One update of {what} would take {cost}, and {limit}. The cost grows with its "
            f"{block['size']} states, its fastest rate and the {used['intervals']:,} intervals "
            "that evidence and neighbours cut it into. Try fewer states or a slower top rate, or "
            "ce.exact_posterior if the network is small.",
            node=name,
        )

    def _stamp(self, rates: k.Rates, plan: Any) -> int:
        """A number that changes whenever the reduced matrices in the workspace's table would."""
        stamp, old_rates, old_plan = self._tabled
        if rates is not old_rates or plan is not old_plan:
            self._tabled = stamp + 1, rates, plan
        return self._tabled[0]

    def _enlarge(self, status: int) -> None:
        if status == k.MORE_DRAWN:
            what = "Given the evidence, a path would make more than {} jumps"
            limits.check(self._room[status], 10 * limits.EXPECTED_JUMPS, what)
        self._room[status] *= 4 if status == k.MORE_CHANGES else 2
        self._work = None
