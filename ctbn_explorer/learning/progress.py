"""A progress bar for work that can only estimate the fraction that it has done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ctbn_explorer.runs.progress import progress_bar


@contextmanager
def percent_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Open a bar, and give the function that moves it to a fraction between 0 and 1.

    An estimate may fall, but the bar never moves back. So a fraction of 0 only redraws it.
    """
    with progress_bar(100, title, "%", shown) as bar:

        def move_to(fraction: float) -> None:
            bar.update(max(int(100 * fraction) - bar.n, 0))

        yield move_to
