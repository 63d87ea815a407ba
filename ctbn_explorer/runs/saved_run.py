"""A run to and from a file, so that it can go on as if it had never stopped.

The file's header names the scenario, the method and the counts. Its arrays hold where each chain
is and what was recorded of it (`saved_chain.py`). The verdict is not saved, but is worked out
again from the draws. docs/formats.md describes the format.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypedDict, cast, get_args

from ctbn_explorer import limits
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import run_archive, scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.io.scenario_schema import ScenarioFields
from ctbn_explorer.io.text import FilePath
from ctbn_explorer.model import checks
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.runs import saved_chain
from ctbn_explorer.runs.driver import RecordedChain, recorded_chains
from ctbn_explorer.runs.run_state import RunState
from ctbn_explorer.runs.saved_chain import ChainFields
from ctbn_explorer.samplers.base import SettingName, Settings, UpdateFunction
from ctbn_explorer.samplers.methods import Choice, Method, configured_method

FORMAT = "ctbn-explorer-run"
VERSION = 1  # the newest, and so far the only one


class RunFields(TypedDict):
    """The header of a saved run."""

    format: str
    version: int
    scenario: ScenarioFields
    method: str
    is_function: bool  # whether the method is the user's own, of which only the name is saved
    settings: Settings
    reason: str
    seed: int
    burn_in: int
    diagnose: bool
    chains: list[ChainFields]


def write(state: RunState, path: FilePath) -> None:
    """Save a run's state."""
    method = state.method
    header = RunFields(
        format=FORMAT,
        version=VERSION,
        scenario=scenario_file.scenario_fields(method.encoded.scenario),
        method=method.name,
        is_function=callable(method.choice),
        settings=method.kind.settings_used(method.encoded, method.options),
        reason=method.reason,
        seed=state.seed,
        burn_in=int(state.burn_in),
        diagnose=bool(state.is_diagnosed),
        chains=[saved_chain.fields(chain) for chain in state.chains],
    )
    arrays = {
        f"{number}/{name}": array
        for number, chain in enumerate(state.chains)
        for name, array in saved_chain.arrays(chain).items()
    }
    run_archive.write(path, header, arrays)


def read(path: FilePath, function: UpdateFunction | None) -> RunState:
    """Load a run's state, checking all of it."""
    with run_archive.opened(path) as archive:
        with _reported_as_damage():
            document = archive.header()
        _check_format(document)
        with _reported_as_damage():
            header = scenario_file.checked_object(document, RunFields, "the header")
        choice = _choice(header, function)
        with _reported_as_damage():
            state = _unstarted(header, choice)
            for number, chain in enumerate(state.chains):
                saved_chain.restore(chain, header["chains"][number], archive, folder=str(number))
            if len({_lengths(chain) for chain in state.chains}) > 1:
                raise InputError("Its chains differ in length.")
    return state


@contextmanager
def _reported_as_damage() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The saved run is damaged. {error}") from None


def _check_format(document: object) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'This is not a saved run: its header lacks "format": "{FORMAT}".')
    version = checks.whole(document.get("version"), "The saved run's version", 1)
    if version > VERSION:
        raise InputError(
            f"The saved run has format version {version}, newer than the version {VERSION} that "
            "this release reads. Upgrade CTBN Explorer to open it."
        )


def _choice(header: Document, function: UpdateFunction | None) -> Choice:
    """Return the method as `sample` takes it. A function is code, so the user must bring it."""
    name = checks.text(header["method"], "The saved run's method")
    if not header["is_function"]:
        if function is not None:
            raise InputError(f"This run was made by method {checks.show(name)}; leave out method=.")
        return name
    if not callable(function):
        raise InputError(
            f"This run was made by the function {checks.show(name)}, and a saved run holds no "
            "code. Pass that function as ce.load_run(path, method=...)."
        )
    return function


def _unstarted(header: Document, choice: Choice) -> RunState:
    method = _method(header, choice)
    seed = checks.whole(header["seed"], "seed", 0)
    burn_in = checks.whole(header["burn_in"], "burn_in", 0, limits.SWEEPS)
    count = len(checks.sequence(header["chains"], "chains"))
    checks.whole(count, "The number of chains", 1, limits.CHAINS)
    chains = recorded_chains(method, count, seed, Budget())
    return RunState(method, chains, seed, burn_in, is_diagnosed=bool(header["diagnose"]))


def _method(header: Document, choice: Choice) -> Method:
    encoded = EncodedScenario(scenario_file.from_document(header["scenario"]))
    settings = header["settings"]
    if not isinstance(settings, Mapping):
        raise InputError(f"The settings must be an object, not {checks.show(settings)}.")
    if choice == "auto":
        raise InputError('It names "auto", and not the method that was chosen.')
    for key in settings:
        checks.choice(key, get_args(SettingName), "setting")
    method = configured_method(encoded, choice, **cast(Settings, settings))
    return method._replace(reason=checks.text(header["reason"], "The reason"))


def _lengths(chain: RecordedChain) -> tuple[int, ...]:
    """Return the counts that all the chains of a run share."""
    recorder = chain.recorder
    traced, _ = recorder.trace.whole()
    batches = len(recorder.weights)
    return recorder.draws, recorder.first, batches, recorder.batch_size, len(traced)
