"""The experiments by name, and writing them all to a folder."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.io.text import writable_folder, write_text
from ctbn_explorer.model import checks
from ctbn_explorer.plots.html import Section, html_page
from ctbn_explorer.teaching.experiments import (
    approximation,
    convergence,
    one_update,
    scaling,
    step_size,
    time_scales,
)
from ctbn_explorer.teaching.experiments.lab import Progress
from ctbn_explorer.teaching.experiments.result import Result


class Entry(NamedTuple):
    title: str
    function: Callable[..., Result]
    takes_scenario: bool = True  # whether it says something of any one scenario


CATALOGUE = {
    "figure1": Entry(one_update.ONE_UPDATE, one_update.figure1),
    "figure2": Entry(convergence.SAMPLES, convergence.figure2),
    "figure3": Entry(convergence.EVIDENCE, convergence.figure3),
    "figure4": Entry(convergence.SHARPNESS, convergence.figure4),
    "figure5": Entry(scaling.SIZE, scaling.figure5, takes_scenario=False),
    "figure6": Entry(scaling.RUN_TIME, scaling.figure6),
    "figure7": Entry(time_scales.TIME_SCALES, time_scales.figure7),
    "fixed_step": Entry(step_size.FIXED_STEP, step_size.fixed_step),
    "mean_field_error": Entry(approximation.MEAN_FIELD, approximation.mean_field_error, False),
}


def write_figures(
    folder: str | os.PathLike[str],
    *,
    quick: bool = False,
    seed: int = 1,
    workers: int | None = None,
    executor: Any = None,
    only: Iterable[str] | None = None,
    progress: Progress = True,
) -> list[Path]:
    """Run every experiment, or those in `only`, writing NAME.html and NAME.csv as each finishes.

    Returns the files' paths.
    """
    wanted = list(CATALOGUE) if only is None else [only] if isinstance(only, str) else only
    chosen = checks.sequence(wanted, "only")
    names = list(dict.fromkeys(checks.choice(name, CATALOGUE, "figure") for name in chosen))
    target, written = writable_folder(folder), list[Path]()
    for done, name in enumerate(names):
        report = partial(_overall, progress, done, len(names)) if callable(progress) else progress
        result = CATALOGUE[name].function(
            quick=quick, seed=seed, workers=workers, executor=executor, progress=report
        )
        size = f"{'Quick' if quick else 'Full-size'} run, seed {seed}"
        section = Section(size, result.caption, result.charts(), result.table)
        texts = {"csv": csv_text(result.table), "html": html_page(result.title, [section])}
        for suffix, text in texts.items():
            written.append(target / f"{name}.{suffix}")
            write_text(written[-1], text)
    return written


def _overall(progress: Callable[[float], object], done: int, count: int, fraction: float) -> None:
    progress((done + fraction) / count)
