"""Builds the pandas tables in which learned rates are reported."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Network, display
from ctbn_explorer.model.tables import describe

if TYPE_CHECKING:
    import pandas as pd


def rate_table(parameters: Parameters, **columns: np.ndarray) -> "pd.DataFrame":
    """Return a table with a row for each free rate, from vectors with an entry for every rate."""
    import pandas as pd

    positions = np.flatnonzero(parameters.free & parameters.is_rate)
    labels = [parameters.layout.describe(position) for position in positions.tolist()]
    table = pd.DataFrame(labels, columns=["node", "given", "from", "to"], dtype=str)
    given = table["given"].str.removeprefix(" given ")
    figures = {name: values[positions] for name, values in columns.items()}
    return table.assign(given=given, **figures)


def labelled_rows(
    network: Network, node: str, parents: Sequence[str], axes: Mapping[str, Iterable[object]]
) -> "pd.DataFrame":
    """Return a table that has only the labels for an array shaped (*parents' states, *axes).

    Its rows are in the order of the flattened array.
    """
    import pandas as pd

    given = [
        describe(parents, states).removeprefix(" given ")
        for states in network.configurations(parents)
    ]
    rows = product([node], given, *axes.values())
    return pd.DataFrame(rows, columns=["node", "given", *axes])


def summary_html(heading: str, table: "pd.DataFrame") -> str:
    """Return what a notebook shows for learned rates: a line of text above their table."""
    body = table.to_html(index=False, max_rows=60, float_format="{:.4g}".format)
    return display.without_mathjax(f"<b>{escape(heading)}</b>{body}")
