"""The `ctbn-explorer` command.

On its own it serves the dashboard. The first word may instead name one of `SUBCOMMANDS`. Each has
one function that declares its options, and one that runs it and returns the exit code.

May import: _version, errors, model, io, examples, samplers, runs, teaching, export, dashboard.
"""

import gc
import os
import sys
import warnings
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ctbn_explorer import examples, export
from ctbn_explorer._version import __version__
from ctbn_explorer.errors import ImpossibleEvidence, InputError, MixingWarning
from ctbn_explorer.io.console import print_any_character
from ctbn_explorer.io.models import load
from ctbn_explorer.io.text import writable_folder, write_text
from ctbn_explorer.model import Scenario
from ctbn_explorer.runs.references import exact_if_quick
from ctbn_explorer.runs.run import was_interrupted
from ctbn_explorer.runs.sampling import sample
from ctbn_explorer.samplers.methods import NAMES
from ctbn_explorer.teaching import experiments

# Exit codes. Python itself exits with 1 after an unexpected error.
OK = 0
BAD_INPUT = 2  # as argparse gives for a bad option
IMPOSSIBLE = 3
NOT_MIXED = 4
INTERRUPTED = 130  # as a shell gives after Ctrl-C: 128 + SIGINT

PASSWORD_VARIABLE = "CTBN_EXPLORER_PASSWORD"


def _open_scenario(name: str) -> Scenario:
    """Load a model file or, if no file has that name, an example."""
    is_example = name in examples.names() and not Path(name).is_file()
    return examples.load(name) if is_example else load(name)


def _serve_options(parser: ArgumentParser) -> None:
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
    add("--password", help=f"ask visitors for this password (or set {PASSWORD_VARIABLE})")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    lines = [f"  {name:10} {command.summary}" for name, command in SUBCOMMANDS.items()]
    parser.epilog = "other commands, each with its own --help:\n" + "\n".join(lines)


def _serve(options: Namespace) -> int:
    scenario = _open_scenario(options.file)

    # Panel is slow to import, and only this command needs it.
    gc.disable()  # an import leaves little garbage, so looking for it would only delay the page
    try:
        from ctbn_explorer.dashboard.explorer import open_explorer
        from ctbn_explorer.dashboard.server.launch import serve
    finally:
        gc.freeze()
        gc.enable()

    password = options.password
    if password is None:
        password = os.environ.get(PASSWORD_VARIABLE)
    open_browser = not options.no_browser
    serve(lambda: open_explorer(scenario), options.port, open_browser, options.room, password)
    return OK


def _sample_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a model file, or the name of an example")
    add("--out", required=True, metavar="DIR", help="the folder to write into")
    add("--method", choices=NAMES, default="gibbs", help="default: %(default)s")
    add("--chains", type=int, default=4, metavar="N", help="default: %(default)s")
    add("--sweeps", type=int, default=20_000, metavar="N", help="default: %(default)s")
    add("--burn-in", type=int, default=1000, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=1, metavar="N", help="default: %(default)s")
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
        "exit codes:\n"
        f"  {OK:<4}done\n"
        f"  {BAD_INPUT:<4}bad input\n"
        f"  {IMPOSSIBLE:<4}the evidence is impossible\n"
        f"  {NOT_MIXED:<4}the files were written, but the chains have not mixed\n"
        f"  {INTERRUPTED:<4}interrupted; any sweeps kept were written"
    )


def _sample(options: Namespace) -> int:
    scenario = _open_scenario(options.file)
    folder = writable_folder(options.out)
    # What these two warnings would say is printed below, and shows in the exit code.
    with warnings.catch_warnings(action="ignore", category=MixingWarning):
        warnings.filterwarnings("ignore", "Interrupted")
        run = sample(
            scenario,
            method=options.method,
            chains=options.chains,
            sweeps=options.sweeps,
            burn_in=options.burn_in,
            seed=options.seed,
            workers=options.workers,
            precision=options.precision,
            seconds=options.seconds,
        )
    interrupted = was_interrupted(run)
    exact = None if interrupted else exact_if_quick(scenario)
    for name, make_text in export.FILES.items():
        write_text(folder / name, make_text(run, exact))
        print(folder / name)

    remarks = []
    if interrupted:
        remarks.append(f"Interrupted after {run.sweeps:,} sweeps.")
    if run.reason:
        remarks.append(run.reason)
    print(*remarks, run.verdict, file=sys.stderr)
    if interrupted:
        return INTERRUPTED
    return NOT_MIXED if run.verdict.status == "not mixed" else OK


def _figures_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", required=True, metavar="DIR", help="the folder to write into")
    add("--quick", action="store_true", help="small samples: about a minute")
    add("--only", nargs="+", choices=list(experiments.CATALOGUE), metavar="NAME")
    add("--seed", type=int, default=1)
    add("--workers", type=int, help="default: every core")


def _figures(options: Namespace) -> int:
    paths = experiments.write_figures(
        options.out,
        quick=options.quick,
        only=options.only,
        seed=options.seed,
        workers=options.workers,
    )
    print(*paths, sep="\n")
    return OK


def _notebooks_options(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="ctbn-notebooks", help="default: %(default)s")


def _notebooks(options: Namespace) -> int:
    folder = writable_folder(options.folder)
    package = Path(__file__).parent
    source = package / "notebooks"  # where a wheel has them
    if not source.is_dir():
        source = package.with_name("notebooks")  # where a checkout has them
    for notebook in sorted(source.glob("*.ipynb")):
        copy = folder / notebook.name
        if copy.exists():
            print(f"{copy} is already there, and was left as it is.")
        else:
            write_text(copy, notebook.read_text(encoding="utf-8"))
            print(copy)
    return OK


class Subcommand(NamedTuple):
    """One thing that the command can do."""

    summary: str
    declare_options: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], int]  # returns the exit code


SERVE = Subcommand("Open the dashboard.", _serve_options, _serve)
SUBCOMMANDS = {
    "sample": Subcommand(
        "Sample a scenario; write CSV files and a report.", _sample_options, _sample
    ),
    "figures": Subcommand("Write the paper's figures as HTML and CSV.", _figures_options, _figures),
    "notebooks": Subcommand(
        "Copy the course notebooks to a folder.", _notebooks_options, _notebooks
    ),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or with the process's own, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    program = "ctbn-explorer"
    command = SERVE
    # argparse's own subcommands cannot share the first place with an optional file name.
    if words and words[0] in SUBCOMMANDS:
        name = words.pop(0)
        program += f" {name}"
        command = SUBCOMMANDS[name]
    parser = ArgumentParser(
        program, description=command.summary, formatter_class=RawDescriptionHelpFormatter
    )
    command.declare_options(parser)
    print_any_character()
    try:
        return command.run(parser.parse_args(words))
    except InputError as error:
        print(f"ctbn-explorer: {error}", file=sys.stderr)
        return IMPOSSIBLE if isinstance(error, ImpossibleEvidence) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
