"""The sheet that shows how a data file was understood, or why it was not."""

import re

from ctbn_explorer.dashboard.state.dataset import ParsedFile
from ctbn_explorer.dashboard.state.text import short_number
from ctbn_explorer.dashboard.tabs.data.questions import LABELS
from ctbn_explorer.dashboard.tabs.sheet import WARNING, Sheet
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.data.reader import Data

# The preview is for recognising the file at a glance, so it shows no more than this.
_MOST_ROWS = 8
_MOST_COLUMNS = 20
_MOST_NODES = 8
_MOST_STATES = 12

# Advice about a keyword, such as `pass subject="id" to read_data`, or only `subject=`.
_KEYWORD_ADVICE = re.compile(
    r"(?P<verb>[Pp]ass )?"
    rf"\b(?P<keyword>{'|'.join(LABELS)})="
    r'(?:\[?"(?P<text>[^"]*)"\]?|(?P<literal>-?\d+|\[\]))?'
    r"(?: to read_data)?"
)
_VERBS = {"pass ": "set ", "Pass ": "Set ", None: ""}


def in_page_words(message: str) -> str:
    """Reword advice about a keyword of `read_data` as advice about the control for it."""

    def reword(match: re.Match[str]) -> str:
        advice = f"{_VERBS[match['verb']]}“{LABELS[match['keyword']]}”"
        value = match["text"] or match["literal"]
        if match["literal"] == "[]":
            value = "none"
        if value and value != "…":
            advice += f" to {value}"
        return advice

    return _KEYWORD_ADVICE.sub(reword, message)


def preview_sheet(name: str, parsed: ParsedFile) -> Sheet:
    """Return a sheet that sums up a file's data or explains its error, with its first rows."""
    sheet = Sheet()
    if parsed.data:
        _add_summary(sheet, name, parsed, parsed.data)
    else:
        sheet.add_note("answer", name)
        _add_error(sheet, parsed)
    if parsed.header:
        rows = [[str(number), *cells[:_MOST_COLUMNS]] for number, cells in parsed.rows[:_MOST_ROWS]]
        sheet.add_table("The file's first rows", ["row", *parsed.header[:_MOST_COLUMNS]], rows)
    return sheet


def _add_error(sheet: Sheet, parsed: ParsedFile) -> None:
    if isinstance(parsed.error, Question):
        cause = parsed.error.cause.replace("an empty list keeps", "“none” keeps")
        sheet.add_note(WARNING, f"{cause} Answer under “{LABELS[parsed.option_asked]}”.")
    elif parsed.error:
        sheet.add_note("fault", in_page_words(str(parsed.error)))
        if parsed.header and not parsed.is_proposed:
            sheet.add_note(
                "plain",
                "If the data are not about the network above, choose “propose one” under Network.",
            )


def _add_summary(sheet: Sheet, name: str, parsed: ParsedFile, data: Data) -> None:
    at_risk = f"{short_number(parsed.time_at_risk)} {data.unit}".strip()
    sheet.add_note("answer", f"{name}: {data}; time at risk {at_risk}")
    if parsed.is_proposed:
        nodes = [
            f"{node.name} ({', '.join(node.states[:_MOST_STATES])})"
            for node in data.network.nodes[:_MOST_NODES]
        ]
        sheet.add_note("strong", f"Proposed from the data: {'; '.join(nodes)}.")
    for note in data.notes:
        sheet.add_note(WARNING if note in parsed.doubts else "plain", in_page_words(note))
    for title, columns, rows in parsed.summaries:
        sheet.add_table(title, columns, rows)
    subject, evidence = next(iter(data.items()))
    observations = [[subject, str(seen)] for seen in evidence.observations[:_MOST_ROWS]]
    sheet.add_table("The first subject, as understood", ["subject", "observation"], observations)
