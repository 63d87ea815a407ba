"""How the file was understood."""

import re

from ctbn_explorer.dashboard.state.dataset import Understood
from ctbn_explorer.dashboard.tabs.base import Sheet
from ctbn_explorer.dashboard.tabs.data.questions import LABELS
from ctbn_explorer.dashboard.views.base import figure
from ctbn_explorer.io.data.options import Question

_WAY_OUT = "If the data are not about the network above, choose “propose one” under Network."
_PREVIEWED = 8
_KEYWORD = re.compile(
    rf'([Pp]ass )?\b({"|".join(LABELS)})=(?:\[?"([^"]*)"\]?|(-?\d+|\[\]))?(?: to read_data)?'
)


def in_page_words(message: str) -> str:
    """Advice about a keyword of `read_data`, as advice about the control that stands for it."""

    def reword(match: re.Match[str]) -> str:
        verb, key, text, number = match.groups()
        value = text or {"[]": "none"}.get(number, number)
        control = f"“{LABELS[key]}”" + (f" to {value}" if value and value != "…" else "")
        return {"pass ": "set ", "Pass ": "Set ", None: ""}[verb] + control

    return _KEYWORD.sub(reword, message)


def preview(name: str, understood: Understood) -> Sheet:
    data, fault = understood.data, understood.fault
    sheet = Sheet([("answer", name)])
    if isinstance(fault, Question):
        cause = fault.cause.replace("an empty list keeps", "“none” keeps")
        sheet.notes.append(("too short", f"{cause} Answer under “{LABELS[understood.asked]}”."))
    elif fault:
        sheet.notes.append(("fault", in_page_words(str(fault))))
        if understood.header and not understood.proposed:
            sheet.notes.append(("plain", _WAY_OUT))
    if data:
        at_risk = f"{figure(understood.time_at_risk)} {data.unit}".strip()
        sheet.notes = [("answer", f"{name}: {data}; time at risk {at_risk}")]
        if understood.proposed:
            nodes = (f"{n.name} ({', '.join(n.states[:12])})" for n in data.network.nodes[:8])
            sheet.notes.append(("strong", f"Proposed from the data: {'; '.join(nodes)}."))
        kinds = ("too short" if note in understood.doubts else "plain" for note in data.notes)
        sheet.notes += zip(kinds, map(in_page_words, data.notes), strict=True)
        for table in understood.moves:
            sheet.add_rows(*table)
        subject, evidence = next(iter(data.items()))
        rows = [[subject, str(seen)] for seen in evidence.observations[:_PREVIEWED]]
        sheet.add_rows("The first subject, as understood", ["subject", "observation"], rows)
    if understood.header:
        rows = [[str(number), *cells[:20]] for number, cells in understood.rows[:_PREVIEWED]]
        sheet.add_rows("The file's first rows", ["row", *understood.header[:20]], rows)
    return sheet
