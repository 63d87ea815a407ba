"""The layouts in which people keep multi-state data, and their conversion to long format.

Long format has a row for each subject and time, and a column for each node. The rest of the reader
knows only that, and evidence tables. Each other layout is a subclass of `base.Layout` in a module
of its own, and is listed in `LAYOUTS` below. They share:

    base       the interface, and the `LongFormat` that a layout returns
    profile    finds columns by their names and by what they hold
    episodes   converts stays that have a start, a stop and an outcome, as most layouts do

To add a layout (`death_dates.py` is a short one to copy, and `mstate.py` one that uses episodes):

1. In a new module, subclass `Layout` as a frozen dataclass. Its fields are its roles: the columns
   that it needs, as positions in the header.
2. Write `detect`, which finds those columns with a `TableProfile`, or returns None. It is shown
   every table that the layouts before it have declined, so it should be strict. Decline if
   `profile.options` ask for something that the layout cannot be, such as `rows="snapshots"` for a
   layout of complete paths. The text has been split into cells by then (delimited.py).
   A column that `state=` names, or that is named after a node, is `profile.state`; `profile.named`
   leaves it out.
3. Write `convert`. If the rows are stays, make an `Episode` of each and return
   `episodes_to_long_format(...)`. Otherwise make `LongRow`s, pass them to `long_table`, and
   wrap that in a `LongFormat`, whose `scheme` and `gives_end_of_follow_up` you must choose.
   Name subjects with `profile.subject_of`. If each row is a subject and no column names them, call
   `profile.regrouped(each_row_is_a_subject=True)` first, or all rows will be one subject.
   Cells stay text: later steps parse the times, match the states, and name the row of any fault.
4. Add its name to `LayoutName`, and the class to `LAYOUTS`, before any layout that would mistake
   its tables for its own.
5. Add a small table to EXAMPLES in tests/unit/io/data/test_layouts.py, with the observations that
   it should give in EXPECTED if they are not the usual ones. Add a line to docs/data.md.

May import: follow_up, header, matrices, notes, options, patterns, schemes, states, table, times.
"""

from typing import Literal

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.io.data.layouts.base import Layout
from ctbn_explorer.io.data.layouts.counting_process import CountingProcessLayout
from ctbn_explorer.io.data.layouts.counts import CountsLayout
from ctbn_explorer.io.data.layouts.death_dates import DeathDatesLayout
from ctbn_explorer.io.data.layouts.durations import DurationsLayout
from ctbn_explorer.io.data.layouts.event_log import EventLogLayout
from ctbn_explorer.io.data.layouts.event_times import EventTimesLayout
from ctbn_explorer.io.data.layouts.jumps import JumpsLayout
from ctbn_explorer.io.data.layouts.mstate import MstateLayout
from ctbn_explorer.io.data.layouts.outcomes import OutcomesLayout
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.layouts.waves import WavesLayout

LayoutName = Literal[
    "counts",
    "event_times",
    "waves",
    "event_log",
    "mstate",
    "outcomes",
    "jumps",
    "counting_process",
    "durations",
    "death_dates",
]

# The first that fits is used, so a layout comes before any that needs only some of its columns.
LAYOUTS: dict[LayoutName, type[Layout]] = {
    "counts": CountsLayout,  # how many subjects made each transition in one period
    "event_times": EventTimesLayout,  # a row for each subject, with a time and a flag per event
    "waves": WavesLayout,  # a row for each subject, with a column for each visit
    "event_log": EventLogLayout,  # cases, activities and timestamps, as in process mining
    "mstate": MstateLayout,  # a row for each possible jump, and a flag for the one that happened
    "outcomes": OutcomesLayout,  # a stay, and the state in which it ends
    "jumps": JumpsLayout,  # a row for each jump, with its origin and target
    "counting_process": CountingProcessLayout,  # an interval, and the event at its end
    "durations": DurationsLayout,  # each state, and how long it lasted
    "death_dates": DeathDatesLayout,  # visits, with the time of death in a column of its own
}


def detect(profile: TableProfile) -> tuple[LayoutName, Layout] | None:
    """Return the first layout that fits a table, with its name, or None if none does."""
    if profile.must_be_read_as_it_is():
        return None
    for name, layout_class in LAYOUTS.items():
        checkpoint()
        layout = layout_class.detect(profile)
        if layout is not None:
            return name, layout
    return None
