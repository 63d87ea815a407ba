"""The `ctbn-explorer` command.

May import: errors, model, io, examples, samplers, runs, teaching, export, dashboard.
"""

import argparse
import os
import sys
import warnings
from argparse import ArgumentParser as Parser
from argparse import Namespace as Options
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ctbn_explorer import examples, export
from ctbn_explorer.errors import ImpossibleEvidence, InputError, MixingWarning
from ctbn_explorer.io.models import load
from ctbn_explorer.io.text import writable_folder, write_text
from ctbn_explorer.model import Scenario
from ctbn_explorer.runs.references import exact_if_quick
from ctbn_explorer.runs.run import sample, was_interrupted
from ctbn_explorer.samplers.methods import NAMES
from ctbn_explorer.teaching import experiments

OK, BAD_INPUT, IMPOSSIBLE, NOT_MIXED, INTERRUPTED = 0, 2, 3, 4, 130
PASSWORD = "CTBN_EXPLORER_PASSWORD"


def _scenario(name: str) -> Scenario:
    is_example = name in examples.names() and not Path(name).is_file()
    return examples.load(name) if is_example else load(name)


def _serve_options(parser: Parser) -> None:
    add = parser.add_argument
    add("file", nargs="?", default="chain_e1", help="a model file, or the name of an example")
    add("--port", type=int, help="default: 5006, or any free port if it is taken")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--room",
        nargs="*",
        metavar="HOST",
        help="let other computers connect, by this one's name or address, or by each HOST given",
    )
    add("--password", help=f"ask visitors for this password (or set {PASSWORD})")
    listed = (f"  {name:10} {command.summary}" for name, command in COMMANDS.items())
    parser.epilog = "other commands, each with its own --help:\n" + "\n".join(listed)


def _serve(options: Options) -> int:
    scenario = _scenario(options.file)
    from ctbn_explorer.dashboard.explorer import open_explorer
    from ctbn_explorer.dashboard.server.launch import serve

    password = os.environ.get(PASSWORD) if options.password is None else options.password
    settings = options.port, not options.no_browser, options.room, password
    serve(lambda: open_explorer(scenario), *settings)
    return OK


def _sample_options(parser: Parser) -> None:
    add = parser.add_argument
    add("file", help="a model file, or the name of an example")
    add("--out", required=True, metavar="DIR", help="the folder to write into")
    add("--method", choices=NAMES, default="gibbs", help="default: gibbs")
    for name, usual in (("chains", 4), ("sweeps", 20_000), ("burn-in", 1000), ("seed", 1)):
        add(f"--{name}", type=int, default=usual, metavar="N", help=f"default: {usual}")
    add("--workers", type=int, metavar="N", help="default: every core")
    add(
        "--precision",
        type=float,
        metavar="P",
        help="in place of --sweeps: go on until mixed, with no probability's error above P",
    )
    add(
        "--seconds",
        type=float,
        metavar="S",
        help="likewise, for at most S seconds of processor time; default with --precision: 60",
    )
    parser.epilog = (
        f"exit codes:\n  {OK:<4}done\n  {BAD_INPUT:<4}bad input\n"
        f"  {IMPOSSIBLE:<4}the evidence is impossible\n"
        f"  {NOT_MIXED:<4}the files were written, but the chains have not mixed\n"
        f"  {INTERRUPTED:<4}interrupted; any sweeps kept were written"
    )


def _sample(options: Options) -> int:
    scenario, folder = _scenario(options.file), writable_folder(options.out)
    names = ("method", "chains", "sweeps", "burn_in", "seed", "workers", "precision", "seconds")
    with warnings.catch_warnings(action="ignore", category=MixingWarning):
        warnings.filterwarnings("ignore", "Interrupted")
        run = sample(scenario, **{name: getattr(options, name) for name in names})
    whole = not was_interrupted(run)
    exact = exact_if_quick(scenario) if whole else None
    for name, write in export.FILES.items():
        write_text(folder / name, write(run, exact))
        print(folder / name)
    cut = "" if whole else f"Interrupted after {run.sweeps:,} sweeps."
    print(*filter(None, (cut, run.reason, run.verdict)), file=sys.stderr)
    return INTERRUPTED if cut else NOT_MIXED if run.verdict.status == "not mixed" else OK


def _figures_options(parser: Parser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write into")
    parser.add_argument("--quick", action="store_true", help="small samples: about a minute")
    parser.add_argument("--only", nargs="+", choices=list(experiments.CATALOGUE), metavar="NAME")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, help="default: every core")


def _figures(options: Options) -> int:
    settings = {name: getattr(options, name) for name in ("quick", "only", "seed", "workers")}
    print(*experiments.write_figures(options.out, **settings), sep="\n")
    return OK


def _notebooks_options(parser: Parser) -> None:
    parser.add_argument("folder", nargs="?", default="ctbn-notebooks", help="default: %(default)s")


def _notebooks(options: Options) -> int:
    package, folder = Path(__file__).parent, writable_folder(options.folder)
    installed = package / "notebooks"  # where a wheel has them; a checkout has them beside it
    source = installed if installed.is_dir() else package.with_name("notebooks")
    for path in sorted(source.glob("*.ipynb")):
        if (copy := folder / path.name).exists():
            print(f"{copy} is already there, and was left as it is.")
        else:
            write_text(copy, path.read_text(encoding="utf-8"))
            print(copy)
    return OK


class Command(NamedTuple):
    summary: str
    declare: Callable[[Parser], None]
    run: Callable[[Options], int]


SERVE = Command("Open the dashboard.", _serve_options, _serve)
COMMANDS = {
    "sample": Command("Sample a scenario; write CSV files and a report.", _sample_options, _sample),
    "figures": Command("Write the paper's figures as HTML and CSV.", _figures_options, _figures),
    "notebooks": Command("Copy the course notebooks to a folder.", _notebooks_options, _notebooks),
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in COMMANDS else ""
    command = COMMANDS.get(name, SERVE)
    parser = Parser(
        f"ctbn-explorer {name}".strip(),
        description=command.summary,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.declare(parser)
    if hasattr(sys.stdout, "reconfigure"):  # a Windows pipe cannot hold every name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command.run(parser.parse_args(words))
    except InputError as error:
        print(f"ctbn-explorer: {error}", file=sys.stderr)
        return IMPOSSIBLE if isinstance(error, ImpossibleEvidence) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
