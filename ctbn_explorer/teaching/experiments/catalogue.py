"""The experiments by name, and writing them all to a folder.

The `figures` command and the dashboard's Experiments tab offer whatever `CATALOGUE` lists.
"""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.io.text import writable_folder, write_text
from ctbn_explorer.model import checks
from ctbn_explorer.plots.html import Section, html_page
from ctbn_explorer.teaching.experiments import (
    approximation,
    burn_in,
    one_update,
    sample_size,
    scaling,
    step_size,
    time_scales,
)
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.runner import Progress


class Experiment(NamedTuple):
    """One line of the catalogue."""

    title: str
    function: Callable[..., Result]
    takes_scenario: bool = True  # whether it is worth running on a single scenario of the user's


CATALOGUE = {
    "figure1": Experiment(one_update.TITLE, one_update.figure1),
    "figure2": Experiment(sample_size.TITLE, sample_size.figure2),
    "figure3": Experiment(burn_in.EVIDENCE_TITLE, burn_in.figure3),
    "figure4": Experiment(burn_in.SHARPNESS_TITLE, burn_in.figure4),
    "figure5": Experiment(scaling.SIZE_TITLE, scaling.figure5, takes_scenario=False),
    "figure6": Experiment(scaling.RUN_TIME_TITLE, scaling.figure6),
    "figure7": Experiment(time_scales.TITLE, time_scales.figure7),
    "fixed_step": Experiment(step_size.TITLE, step_size.fixed_step),
    "mean_field_error": Experiment(
        approximation.TITLE, approximation.mean_field_error, takes_scenario=False
    ),
}


def write_figures(
    folder: str | os.PathLike[str],
    *,
    quick: bool = False,
    seed: int = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    only: Iterable[str] | None = None,
    progress: Progress = True,
) -> list[Path]:
    """Run the experiments, and write NAME.csv and NAME.html as each finishes.

    Args:
        folder: where to write. It is made if need be.
        quick: True for small samples, which take about a minute in all.
        seed: fixes every number but the measured times.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        only: the names in `CATALOGUE` to run. By default, all.
        progress: True for a bar, or a function that is given the fraction done.

    Returns:
        The paths of the files.

    Examples:
        >>> import ctbn_explorer as ce
        >>> paths = ce.experiments.write_figures("figures", quick=True, only=["figure1"])
        >>> [path.name for path in paths]
        ['figure1.csv', 'figure1.html']
    """
    names = _checked_names(only)
    target = writable_folder(folder)
    written = []
    for position, name in enumerate(names):
        result = CATALOGUE[name].function(
            quick=quick,
            seed=seed,
            workers=workers,
            executor=executor,
            progress=_progress_of_one(progress, position, len(names)),
        )
        heading = f"{'Quick' if quick else 'Full-size'} run, seed {seed}"
        section = Section(heading, result.caption, result.charts(), result.table)
        files = {
            target / f"{name}.csv": csv_text(result.table),
            target / f"{name}.html": html_page(result.title, [section]),
        }
        for path, text in files.items():
            write_text(path, text)
            written.append(path)
    return written


def _checked_names(only: Iterable[str] | None) -> list[str]:
    """Return the names of the experiments to run, without repeats."""
    if only is None:
        return list(CATALOGUE)
    listed = [only] if isinstance(only, str) else checks.sequence(only, "only")
    names = [checks.choice(name, CATALOGUE, "figure") for name in listed]
    return list(dict.fromkeys(names))


def _progress_of_one(progress: Progress, position: int, count: int) -> Progress:
    """Let one of `count` experiments report its own fraction as a fraction of them all."""
    if not callable(progress):
        return progress
    return lambda fraction: progress((position + fraction) / count)
