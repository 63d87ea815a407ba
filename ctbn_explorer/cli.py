"""The `ctbn-explorer` command."""

import argparse
import sys
from collections.abc import Sequence

from ctbn_explorer import examples
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.models import load


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ctbn-explorer", description="Open the dashboard.")
    parser.add_argument("file", nargs="?", help="a scenario to start with")
    parser.add_argument("--port", type=int, help="default: 5006, or any free port if it is taken")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    try:
        scenario = load(options.file) if options.file else examples.load("chain_e1")
        from ctbn_explorer.dashboard.server import serve

        serve(scenario, options.port, not options.no_browser)
    except InputError as error:
        print(f"ctbn-explorer: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
