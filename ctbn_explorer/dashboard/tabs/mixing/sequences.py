"""The sheet with a node's most probable sequences of states, and draws that have one of them."""

from typing import TYPE_CHECKING

from ctbn_explorer.dashboard.protocol.tab_parts import TablePart
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.mixing.diagnostics import add_verdict
from ctbn_explorer.dashboard.tabs.sheet import Sheet
from ctbn_explorer.plots.paths import with_sequence

if TYPE_CHECKING:
    import pandas as pd

SEQUENCE_KEY = "sequence"  # of the setting that holds the text of the chosen row

# A probability within this many standard errors of zero may owe its place in the list to chance.
_ERRORS_TO_STAND_OUT = 2


def sequences_sheet(engine: Engine, node: str, chosen: str) -> Sheet:
    """List a node's sequences. If the `chosen` one is not among them, the first is chosen."""
    sheet = Sheet()
    run = engine.run()
    if not run:
        return sheet
    add_verdict(sheet, run)
    table = run.sequences(node)
    if chosen not in table.index:
        chosen = table.index[0]
    if (table["probability"] < _ERRORS_TO_STAND_OUT * table["se"]).all():
        sheet.add_note(
            "strong",
            f"No sequence of {node} stands out from its error, so their order may be chance.",
        )
    sheet.tables.append(_table_part(table, node, chosen))
    sheet.add_chart(
        with_sequence(run, node, table["states"][chosen]),
        "Each row is a draw with the chosen sequence. They differ only in when they jump.",
    )
    return sheet


def _table_part(table: "pd.DataFrame", node: str, chosen: str) -> TablePart:
    rows = [
        [sequence, f"{probability:.3f}", f"{error:.2g}"]
        for sequence, probability, error in table[["probability", "se"]].itertuples()
    ]
    shares = table["probability"] / table["probability"].max()
    total = table["probability"].sum()
    return {
        "title": f"The most probable sequences of {node}, {total:.0%} in all. Click one.",
        "columns": ["sequence", "probability", "standard error"],
        "rows": rows,
        "leading": True,
        "choice": {"key": SEQUENCE_KEY, "value": chosen, "shares": shares.tolist()},
    }
