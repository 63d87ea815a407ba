"""A control for each option of `read_data`. The less usual ones wait behind "More options"."""

from ctbn_explorer.dashboard.protocol.tab_parts import (
    Control,
    MenuControl,
    MenuOption,
    TextBoxControl,
)
from ctbn_explorer.dashboard.state.dataset import Dataset, ParsedFile
from ctbn_explorer.dashboard.state.typed_options import NO_COLUMN
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.io.code_pages import PAGES
from ctbn_explorer.io.data.options import CHOICES

_MOST_COLUMNS = 200  # in a menu; a wide table may have thousands

_AUTOMATIC = ("", "automatic")
_NETWORKS: list[MenuOption] = [
    _AUTOMATIC,
    ("editor", "the one in the editor"),
    ("proposed", "propose one"),
]
_ROWS: list[MenuOption] = [
    _AUTOMATIC,
    ("snapshots", "snapshots (visits)"),
    ("paths", "complete paths (every jump)"),
    ("stays", "stays (the state holds from start to stop)"),
    ("outcomes", "outcomes (the state is entered at the stop)"),
    ("durations", "durations of stays"),
]

# The label of each option's control, in the order in which they are shown.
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

# The options that are typed rather than chosen, each with an example and a hint.
_TEXT_BOXES = {
    "end": ("2019-12-31", "A time on the file's own clock, or the column that has it."),
    "horizon": ("10", "The same for every subject, from its first row."),
    "entered": ("dead", "States whose rows give the very time of entry, with commas between."),
    "censored": ("99", "For any state that can be left. Also: 99 = well, ill. Or: none."),
    "covariates": ("smoker", "Columns whose values hold until the next row, with commas between."),
    "ignore": ("remarks", "Columns that do not matter, with commas between."),
    "confusion": ("0.9 0.1; 0.2 0.8", "For each true state, the probability of each record."),
}


def option_controls(tab: Tab, dataset: Dataset) -> list[Control]:
    """Return the controls for reading a file, followed by the checkbox that shows them all."""
    parsed = dataset.latest
    more = tab.checkbox("more", "More options", False)
    relevant = _relevant_options(dataset)
    menus = _menus(parsed)
    controls: list[Control] = []
    for key in LABELS:
        # There is nothing to choose under "Sheet" unless the file has several.
        if key in relevant or (more["value"] and key != "sheet"):
            tab.settings[key] = dataset.answers.get(key, "")
            controls.append(_control(tab, key, menus, is_asked=key == parsed.option_asked))
    return [*controls, more]


def _relevant_options(dataset: Dataset) -> set[str]:
    """Return the options that the file calls for, that a message names, or that have an answer."""
    parsed = dataset.latest
    relevant = {"network", parsed.option_asked}
    if parsed.header:
        relevant |= {"subject", "time", "state", "rows"}
    if len(parsed.sheets) > 1:
        relevant.add("sheet")
    if parsed.has_dates:
        relevant.add("unit")
    notes = parsed.data.notes if parsed.data else ()
    messages = " ".join([str(parsed.error), *notes])
    for key in LABELS:
        if dataset.answers.get(key) or f"{key}=" in messages:
            relevant.add(key)
    return relevant


def _control(
    tab: Tab, key: str, menus: dict[str, list[MenuOption]], is_asked: bool
) -> MenuControl | TextBoxControl:
    if key in _TEXT_BOXES:
        box = tab.text_box(key, LABELS[key], "")
        box["example"], box["hint"] = _TEXT_BOXES[key]
        box["asked"] = is_asked
        return box
    options = menus[key]
    if is_asked:  # "automatic" has already failed
        options = [("", "choose…"), *options[1:]]
    menu = tab.menu(key, LABELS[key], options)
    menu["asked"] = is_asked
    return menu


def _menus(parsed: ParsedFile) -> dict[str, list[MenuOption]]:
    named_columns = [name for name in parsed.header[:_MOST_COLUMNS] if name]
    columns: list[MenuOption] = [_AUTOMATIC, *dict.fromkeys(named_columns)]
    encodings = [(page, f"{page} ({name})") for page, name in PAGES.items()]
    return {
        "network": _NETWORKS,
        "sheet": [_AUTOMATIC, *parsed.sheets],
        "subject": [*columns, (NO_COLUMN, "none: one subject")],
        "time": columns,
        "state": columns,
        "rows": _ROWS,
        "unit": [*CHOICES["unit"]],
        "encoding": [_AUTOMATIC, *encodings, "utf-16"],
        "dates": [_AUTOMATIC, *CHOICES["dates"]],
        "decimal": [_AUTOMATIC, *CHOICES["decimal"]],
    }
