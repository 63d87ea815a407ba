"""What the benchmarks share: their command line and their Markdown tables."""

import argparse
import statistics
from collections.abc import Iterable, Sequence


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        f"python -m benchmarks.{name}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    made.add_argument("--quick", action="store_true", help="check that it runs; figures are rough")
    return made


def figure(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{value:#.3g}"


def spread(values: Sequence[float]) -> str:
    """The median of several runs, and their range."""
    return f"{figure(statistics.median(values))} ({figure(min(values))}–{figure(max(values))})"


def met(passed: bool) -> str:
    return "yes" if passed else "**no**"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, each row as soon as it is ready."""
    print(_line(header), _line(["---"] * len(header)), sep="\n", flush=True)
    for row in rows:
        print(_line(row), flush=True)
    print()


def _line(cells: Sequence[object]) -> str:
    return f"| {' | '.join(figure(c) if isinstance(c, float) else str(c) for c in cells)} |"
