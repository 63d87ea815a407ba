"""A control for each option of `read_data`. The less usual ones wait behind "More options"."""

from typing import Any

from ctbn_explorer.dashboard.state.dataset import Dataset
from ctbn_explorer.dashboard.tabs.base import Control, Tab
from ctbn_explorer.io.code_pages import PAGES
from ctbn_explorer.io.data.options import CHOICES

AUTOMATIC = ("", "automatic")
NETWORKS = [AUTOMATIC, ("editor", "the one in the editor"), ("proposed", "propose one")]
ROWS = [
    AUTOMATIC,
    ("snapshots", "snapshots (visits)"),
    ("paths", "complete paths (every jump)"),
    ("stays", "stays (the state holds from start to stop)"),
    ("outcomes", "outcomes (the state is entered at the stop)"),
    ("durations", "durations of stays"),
]
LABELS = {
    "network": "Network",
    "sheet": "Sheet",
    "subject": "Subject column",
    "time": "Time column",
    "state": "State column",
    "rows": "Rows are",
    "unit": "Count time in",
    "dates": "Dates have the",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "end": "Follow-up ends",
    "horizon": "Length of follow-up",
    "entered": "Entered exactly",
    "censored": "Censoring code",
    "covariates": "Covariates",
    "ignore": "Ignore columns",
    "confusion": "Confusion matrix",
}
BOXES = {  # an example of each, and what it means
    "end": ("2019-12-31", "A time on the file's own clock, or the column that has it."),
    "horizon": ("10", "The same for every subject, from its first row."),
    "entered": ("dead", "States whose rows give the very time of entry, with commas between."),
    "censored": ("99", "For any state that can be left. Also: 99 = well, ill. Or: none."),
    "covariates": ("smoker", "Columns whose values hold until the next row, with commas between."),
    "ignore": ("remarks", "Columns that do not matter, with commas between."),
    "confusion": ("0.9 0.1; 0.2 0.8", "For each true state, the probability of each record."),
}


def questions(tab: Tab, dataset: Dataset) -> list[Control]:
    """Those that the file calls for, that a message names, or that have an answer, are in view."""
    answers, seen = dataset.answers, dataset.latest
    said = " ".join([str(seen.fault), *(seen.data.notes if seen.data else ())])
    usual = {"network": True, "sheet": len(seen.sheets) > 1, "unit": seen.clocked}
    usual |= dict.fromkeys(("subject", "time", "state", "rows"), bool(seen.header))
    more, menus, controls = tab.tick("more", "More options", False), _menus(dataset), []
    for key, label in LABELS.items():
        wanted = usual.get(key) or answers.get(key) or key == seen.asked or f"{key}=" in said
        if not (wanted or (more["value"] and key != "sheet")):
            continue
        tab.settings[key] = answers.get(key, "")
        if key in BOXES:
            example, hint = BOXES[key]
            control = {**tab.box(key, label, ""), "hint": hint, "example": example}
        else:
            options = [("", "choose…"), *menus[key][1:]] if key == seen.asked else menus[key]
            control = tab.menu(key, label, options)
        controls.append({**control, "asked": key == seen.asked})
    return [*controls, more]


def _menus(dataset: Dataset) -> dict[str, list[Any]]:
    columns = [AUTOMATIC, *dict.fromkeys(filter(None, dataset.latest.header[:200]))]
    encodings = [(page, f"{page} ({name})") for page, name in PAGES.items()]
    return {
        "network": NETWORKS,
        "sheet": [AUTOMATIC, *dataset.latest.sheets],
        "subject": [*columns, (Dataset.NO_COLUMN, "none: one subject")],
        "time": columns,
        "state": columns,
        "rows": ROWS,
        "unit": [*CHOICES["unit"]],
        "encoding": [AUTOMATIC, *encodings, "utf-16"],
        "dates": [AUTOMATIC, *CHOICES["dates"]],
        "decimal": [AUTOMATIC, *CHOICES["decimal"]],
    }
