"""One chain of a saved run: where its sampler is, and what its recorder holds.

The kernels trust their arrays, so whatever comes from a file is checked before it reaches them.
"""

from collections.abc import Callable
from typing import TypedDict

import numpy as np
from numpy.typing import DTypeLike

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.run_archive import RunArchive, Shape
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import checks
from ctbn_explorer.results.recorder import NO_EXPONENT, Recorder, Rows, Thinned
from ctbn_explorer.runs.driver import RecordedChain
from ctbn_explorer.samplers.base import Sampler

ArrayReader = Callable[[str, DTypeLike, Shape], np.ndarray]

_LARGEST_COUNT = 2**62  # so that the kernels' 64-bit integers can hold it


class ThinningFields(TypedDict):
    """How a trace, or a store of trajectories, has been thinned."""

    stride: int
    budget: int


class ChainFields(TypedDict):
    """The counts of one chain, named as in `Sampler`, `Chains`, `RecordedChain` and `Recorder`."""

    updates: int
    effort: int
    seconds: float
    draws: int
    first: int
    batch_size: int
    exponent: int
    trace: ThinningFields
    trajectories: ThinningFields


# Writing


def fields(chain: RecordedChain) -> ChainFields:
    """Return a chain's entry in the header."""
    recorder = chain.recorder
    return ChainFields(
        updates=int(chain.sampler.updates),
        effort=chain.sampler.chains.effort,
        seconds=chain.seconds,
        draws=recorder.draws,
        first=recorder.first,
        batch_size=recorder.batch_size,
        exponent=recorder.exponent,
        trace=_thinning(recorder.trace),
        trajectories=_thinning(recorder.trajectories),
    )


def arrays(chain: RecordedChain) -> dict[str, np.ndarray]:
    """Return a chain's arrays, by name."""
    sampler = chain.sampler
    recorder = chain.recorder
    _, trace = recorder.trace.whole()
    _, stored = recorder.trajectories.whole()
    return {
        "rng": sampler.chains.rows.rng,
        **_in_folder("current", sampler.chains.snapshot()._asdict()),
        **_in_folder("sampler", sampler.memory()),
        "totals": recorder.totals,
        "weights": recorder.weights,
        "squares": recorder.squares,
        "trace": trace,
        **_in_folder("trajectories", draw_arrays.compact(stored)._asdict()),
    }


def _thinning(held: Thinned[Rows]) -> ThinningFields:
    return ThinningFields(stride=held.stride, budget=held.budget)


def _in_folder(folder: str, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {f"{folder}/{name}": array for name, array in arrays.items()}


# Reading


def restore(chain: RecordedChain, entry: object, archive: RunArchive, folder: str) -> None:
    """Make a chain that has not been started into the one that was saved."""

    def read(name: str, dtype: DTypeLike, shape: Shape) -> np.ndarray:
        return archive.array(f"{folder}/{name}", dtype, shape)

    saved = scenario_file.checked_object(entry, ChainFields, f"chain {folder}")
    _restore_sampler(chain.sampler, saved, read)
    _restore_batches(chain.recorder, saved, read)
    _restore_draws(chain.recorder, saved, read)
    chain.seconds = checks.non_negative(saved["seconds"], "seconds")
    chain.started = True


def _restore_sampler(sampler: Sampler, saved: Document, read: ArrayReader) -> None:
    chains = sampler.chains
    current = _trajectories("current", len(chains), sampler.encoded, read)
    for row in range(len(chains)):
        chains.move(row, draw_arrays.trajectory(sampler.encoded.scenario, current, row))
    chains.rows.rng[:] = read("rng", np.uint64, chains.rows.rng.shape)
    chains.effort = _count(saved, "effort", least=0)
    sampler.updates = _count(saved, "updates", least=0)
    memory = {
        name: read(f"sampler/{name}", array.dtype, array.shape)
        for name, array in sampler.memory().items()
    }
    sampler.recall(memory)


def _restore_batches(recorder: Recorder, saved: Document, read: ArrayReader) -> None:
    recorder.totals = read("totals", np.float64, (None, recorder.encoded.layout.size))
    batches = len(recorder.totals)
    recorder.weights = read("weights", np.float64, (batches,))
    recorder.squares = read("squares", np.float64, (batches,))
    recorder.draws = _count(saved, "draws", least=1)
    recorder.first = _count(saved, "first", least=0)
    recorder.batch_size = _count(saved, "batch_size", least=1)
    recorder.exponent = _count(saved, "exponent", least=NO_EXPONENT)
    room = batches * recorder.batch_size
    if batches % 2 or not recorder.first < recorder.draws <= room:
        raise InputError("Its batches do not fit its number of draws.")


def _restore_draws(recorder: Recorder, saved: Document, read: ArrayReader) -> None:
    encoded = recorder.encoded
    traced = _restore_thinning(recorder.trace, saved["trace"], recorder)
    trace = read("trace", np.float64, (len(traced), encoded.trace_width + 1))
    recorder.trace.add(np.array(traced), trace)
    stored = _restore_thinning(recorder.trajectories, saved["trajectories"], recorder)
    trajectories = _trajectories("trajectories", len(stored), encoded, read)
    recorder.trajectories.add(np.array(stored), trajectories)


def _restore_thinning(held: Thinned[Rows], entry: object, recorder: Recorder) -> range:
    """Set the stride and the budget, and return the numbers of the draws that were held."""
    saved = scenario_file.checked_object(entry, ThinningFields, "the thinning")
    held.stride = _count(saved, "stride", least=1)
    held.budget = _count(saved, "budget", least=0)
    first_held = recorder.first + (-recorder.first) % held.stride
    if first_held >= recorder.draws:
        raise InputError("It holds no draws.")
    return range(first_held, recorder.draws, held.stride)


def _count(saved: Document, name: str, least: int) -> int:
    return checks.whole(saved[name], name, least, _LARGEST_COUNT)


def _trajectories(folder: str, count: int, encoded: EncodedScenario, read: ArrayReader) -> Draws:
    """Read so many trajectories, and check them."""
    first = read(f"{folder}/first", np.int64, (count * len(encoded.sizes) + 1,))
    slots = int(first[-1])
    draws = Draws(
        times=read(f"{folder}/times", np.float64, (slots,)),
        states=read(f"{folder}/states", np.uint8, (slots,)),
        first=first,
        log_weights=read(f"{folder}/log_weights", np.float64, (count,)),
    )
    if not _are_paths(draws, encoded):
        raise InputError(f"The arrays under {folder!r} are not paths of the network's nodes.")
    return draws


def _are_paths(draws: Draws, encoded: EncodedScenario) -> bool:
    """Return whether each path starts at 0, goes forwards through its node's states, and ends."""
    times, states, first, log_weights = draws
    lengths = np.diff(first)
    if first[0] != 0 or first.min() < 0 or lengths.min() < 2:  # a stay, and the end mark
        return False
    is_stay = np.ones(len(times), bool)
    is_stay[first[1:] - 1] = False
    sizes = np.repeat(np.tile(encoded.sizes, len(log_weights)), lengths)
    starts_at_zero = times[first[:-1]] == 0
    goes_forwards = (times[:-1] <= times[1:])[is_stay[:-1]]
    is_within_horizon = times[is_stay] <= encoded.model.horizon
    has_end_mark = times[~is_stay] == np.inf
    is_a_state = (states < sizes)[is_stay]
    conditions = (starts_at_zero, goes_forwards, is_within_horizon, has_end_mark, is_a_state)
    return all(condition.all() for condition in conditions)
