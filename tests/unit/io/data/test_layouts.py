"""Every layout keeps to the one interface, and reading can be cancelled like any other work."""

import dataclasses
import io
from typing import get_args

import pandas as pd
import pytest

import ctbn_explorer as ce
from ctbn_explorer._runtime.checkpoints import OutOfTime, supervised
from ctbn_explorer.errors import DataWarning
from ctbn_explorer.io.data import layouts
from ctbn_explorer.io.data.options import Options
from ctbn_explorer.io.data.reader import finish
from ctbn_explorer.io.data.reading import TableReader

RATES = [[0, 0.2, 0.1], [0, 0, 0.3], [0, 0, 0]]
NETWORK = ce.Network([ce.Node("state", ["well", "ill", "dead"], rates=RATES)])

# For each layout, a table with spaces between its rows, and the options that it needs. In each,
# one subject is well at time 0, ill at 2 and dead at 5. Counts can give only the first and last.
EXAMPLES = {
    "counts": ("from,to,n well,dead,1", {"horizon": 5}),
    "event_times": ("id,ill_time,ill_status,dead_time,dead_status 1,2,1,5,1", {}),
    "waves": ("id,year0,year2,year5 1,well,ill,dead", {}),
    "event_log": ("case,activity,timestamp 1,well,0 1,ill,2 1,dead,5", {}),
    "mstate": ("id,from,to,start,stop,status 1,well,ill,0,2,1 1,ill,dead,2,5,1", {}),
    "outcomes": ("id,start,stop,state,next_state 1,0,2,well,ill 1,2,5,ill,dead", {}),
    "jumps": ("id,time,from,to 1,2,well,ill 1,5,ill,dead", {}),
    "counting_process": ("id,tstart,tstop,event 1,0,2,ill 1,2,5,dead", {}),
    "durations": ("id,state,duration 1,well,2 1,ill,3 1,dead,", {}),
    "death_dates": ("id,time,state,died 1,0,well,5 1,2,ill,5", {"entered": "dead"}),
}
# The state observed at each time, in an example's one subject.
USUALLY_EXPECTED = {0: "well", 2: "ill", 5: "dead"}
EXPECTED = {"counts": {0: "well", 5: "dead"}}


def as_file(text):
    return text.replace(" ", "\n").encode()


def test_every_layout_has_a_name_and_an_example():
    assert set(layouts.LAYOUTS) == set(get_args(layouts.LayoutName)) == set(EXAMPLES)
    assert all(map(dataclasses.is_dataclass, layouts.LAYOUTS.values()))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_layout_detects_and_converts_its_example(name):
    text, options = EXAMPLES[name]
    reader = TableReader(as_file(text), NETWORK, Options(**options))
    (evidence,) = finish(reader).values()
    assert reader.layout == name
    expected = EXPECTED.get(name, USUALLY_EXPECTED)
    assert {event.time: event.state for event in evidence.events("state")} == expected


@pytest.mark.filterwarnings("ignore::ctbn_explorer.errors.DataWarning")
@pytest.mark.parametrize(
    ("text", "network", "rows", "untrue"),
    [
        ("id,t,state,bp_6m,bp_1y 1,0,well,8,9 1,2,ill,8,9", NETWORK, "snapshots", "in months"),
        ("id,start,stop,state,died 1,0,2,well,0 1,2,5,ill,1", NETWORK, "stays", "marks a jump"),
        ("duration,status 3,yes 1,no 2,yes", None, None, "each row is taken as one"),
    ],
)
def test_a_layout_that_is_not_used_leaves_no_note(text, network, rows, untrue):
    assert untrue not in " ".join(ce.read_data(as_file(text), network, rows=rows).notes)


def test_an_empty_list_of_entered_states_beside_a_time_of_death():
    content = as_file("id,time,state,died 1,0,well,5 1,2,ill,5")
    with pytest.warns(DataWarning, match="times of death"):
        assert len(ce.read_data(content, NETWORK, entered=[])["1"].observations) == 2


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_reading_is_cancelled_at_a_checkpoint(kind):
    frame = pd.DataFrame({"time": range(150), "state": "well"})
    content = io.BytesIO()
    if kind == "csv":
        frame.to_csv(content, index=False)
    else:
        frame.to_excel(content, index=False)

    def cancel():
        raise OutOfTime

    with supervised(cancel), pytest.raises(OutOfTime):
        ce.read_data(content.getvalue(), NETWORK)


def test_every_node_with_a_missing_wave_is_named():
    content = as_file("id,a1,a2,a3,b1,b2,b3 1,x,,y,u,v,")
    with pytest.warns(DataWarning, match="The value of 'a', 'b' is missing"):
        ce.read_data(content)
