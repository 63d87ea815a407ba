"""The `ctbn-explorer` command."""

import argparse
import sys
from argparse import ArgumentParser as Parser
from argparse import Namespace as Options
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ctbn_explorer import examples, experiments
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.models import load

OK, BAD_INPUT, INTERRUPTED = 0, 2, 130


def _serve_options(parser: Parser) -> None:
    parser.add_argument("file", nargs="?", help="a scenario to start with")
    parser.add_argument("--port", type=int, help="default: 5006, or any free port if it is taken")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    listed = (f"  {name:10} {command.summary}" for name, command in COMMANDS.items())
    parser.epilog = "other commands, each with its own --help:\n" + "\n".join(listed)


def _serve(options: Options) -> int:
    scenario = load(options.file) if options.file else examples.load("chain_e1")
    from ctbn_explorer.dashboard.server import serve

    serve(scenario, options.port, not options.no_browser)
    return OK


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


class Command(NamedTuple):
    summary: str
    declare: Callable[[Parser], None]
    run: Callable[[Options], int]


SERVE = Command("Open the dashboard.", _serve_options, _serve)
COMMANDS = {
    "figures": Command("Write the paper's figures as HTML and CSV.", _figures_options, _figures),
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
    try:
        return command.run(parser.parse_args(words))
    except InputError as error:
        print(f"ctbn-explorer: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
