"""A program written against a release keeps working: names, parameters, flags and import paths."""

import importlib
import json

import pytest
from public_names import RELEASED, public_names

import ctbn_explorer as ce
from ctbn_explorer import cli

FLAGS = {
    "": "--port --no-browser --room --password",
    "sample": "--out --method --chains --sweeps --burn-in --seed --workers",
    "figures": "--out --quick --only --seed --workers",
    "notebooks": "folder",
}


def accepts_every_call(new, old):
    """The old parameters keep their places and defaults, and the added ones are optional."""
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    added = [p for p in new if p not in old]
    kept = new[: len(positional)] == positional and all(p in new for p in old)
    return kept and all(optional or kind.startswith("VAR") for _, kind, optional, _ in added)


def test_every_released_name_takes_the_calls_it_took():
    now, released = public_names(), json.loads(RELEASED.read_text(encoding="utf-8"))
    assert set(released) - set(now) == set()
    broken = [n for n, old in released.items() if old and not accepts_every_call(now[n], old)]
    assert broken == []


def test_a_break_is_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", False, None], ["b", "POSITIONAL_OR_KEYWORD", True, 1]
    assert accepts_every_call([a, b], [a])
    assert not accepts_every_call([b, a], [a, b])
    assert not accepts_every_call([a, [*b[:3], 2]], [a, b])
    assert not accepts_every_call([a, ["c", "KEYWORD_ONLY", False, None]], [a])


@pytest.mark.parametrize(
    "path",
    [
        "inference.methods.SAMPLERS",
        "inference.samplers.base.Sampler",
        "inference.samplers.gibbs.Gibbs",
        "io.models.FormatWarning",
        "errors.DataWarning",
        "limits.NODES",
    ],
)
def test_documented_import_paths(path):
    module, _, name = f"{ce.__name__}.{path}".rpartition(".")
    assert hasattr(importlib.import_module(module), name)


def test_the_explorer_keeps_its_names():
    explorer = ce.explore(ce.examples.load("two_components"))
    assert explorer.scenario.network.names == ("X", "Y")
    assert explorer.run is None
    explorer.close()


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([*command.split(), "--help"])
    assert set(FLAGS[command].split()) <= set(capsys.readouterr().out.split())
