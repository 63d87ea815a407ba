"""Tables of observations, as people really save them."""

import io
import json
import pickle
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import PEERS, needs_peers, random_scenario

import ctbn_explorer as ce
from ctbn_explorer import export
from ctbn_explorer.errors import DataWarning
from ctbn_explorer.io import models
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects

pytestmark = pytest.mark.filterwarnings("error::ctbn_explorer.errors.DataWarning")

RAIN = ce.Node("Rain", ["no", "yes"], rates=[[0, 1], [1, 0]])
GRADE = ce.Node("Grade", [1, 2, "très"], rates=[[0, 1, 0], [1, 0, 1], [0, 0, 0]])
NETWORK, ALONE = ce.Network([RAIN, GRADE]), ce.Network([GRADE])
CLEAN = "subject,time,Rain,Grade\na,0,no,1\na,1.5,yes,2\nb,0,no,2\nb,2.25,no,très\n"
EXPECTED = {
    name: ce.Evidence(
        rows[-1][0],
        [ce.Point(n, s, t) for t, *r in rows for n, s in zip(NETWORK.names, r, strict=True)],
    )
    for name, rows in {
        "a": [(0, "no", "1"), (1.5, "yes", "2")],
        "b": [(0, "no", "2"), (2.25, "no", "très")],
    }.items()
}


def read(content, network=NETWORK, **options):
    return ce.read_data(
        content.encode() if isinstance(content, str) else content, network, **options
    )


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    return buffer.getvalue()


FRAME = pd.read_csv(io.StringIO(CLEAN))
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "hint": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "quoted commas": CLEAN.replace("1.5", '"1,5"').replace("2.25", '"2,25"'),
    "old Mac": CLEAN.replace("\n", "\r"),
    "case and spaces": CLEAN.replace(",", " , ").replace("no", "NO").replace("Rain", "rain"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "title": "Lawn study, by time\nExported,date,today\n\n" + CLEAN,
    "whole numbers": CLEAN.replace(",1\n", ",1.0\n").replace(",2\n", ",2.0\n"),
    "write.csv": FRAME.assign(note="NA").to_csv(quoting=2),
    "write.table": FRAME.set_axis([1, 2, 3, 4]).to_csv(sep=" ", index_label=False),
    "two files joined": CLEAN.replace("b,0", "subject,time,Rain,Grade\nb,0"),
    "late starts": CLEAN.replace("b,0", "b,10").replace("2.25", "12.25"),
    "date and clock": "id,Date,Time,Rain,Grade\n"
    "a,2024-01-01,9:00 AM,no,1\na,2024-01-02,9:00 PM,yes,2\n"
    "b,2024-03-01,00:00,no,2\nb,2024-03-03,06:00,no,très\n",
    "tables with names": [part for _, part in FRAME.groupby("subject")],
    "workbook": workbook(visits=FRAME),
    "pandas": FRAME,
    "pandas index": FRAME.set_index(["subject", "time"]),
    "pandas durations": FRAME.assign(time=pd.to_timedelta(FRAME.time, unit="D")),
    "a table each": {name: part.drop(columns="subject") for name, part in FRAME.groupby("subject")},
    **{
        f"dates {style}": FRAME.assign(
            time=(pd.Timestamp("2024-01-12") + pd.to_timedelta(FRAME.time, unit="D")).dt.strftime(
                style
            )
        ).to_csv(index=False)
        for style in (
            "%Y-%m-%dT%H:%MZ",
            "%d/%m/%Y %H:%M",
            "%m/%d/%y %I:%M %p",
            "%d %b %Y %H:%M",
            "%H:%M %d/%m/%Y",
            "%Y%m%d%H%M",
        )
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(name):
    assert read(SAVED[name]) == EXPECTED


def test_an_evidence_table_mixes_points_and_intervals(tmp_path):
    path = tmp_path / "seen.csv"
    path.write_text("Node,State,Time,Start,End\nRain,no,,0.5,1\nRain,yes,,1,2\nGrade,2,3,,\n")
    seen = [ce.Interval("Rain", "no", 0.5, 1), ce.Interval("Rain", "yes", 1, 2)]
    assert ce.read_data(path, NETWORK) == {"1": ce.Evidence(3, [*seen, ce.Point("Grade", "2", 3)])}
    assert ce.read_data(path, NETWORK, horizon=5)["1"].horizon == 5


def test_a_table_of_stays_needs_no_node_column():
    data = read("id,state,from,to\nx,1,2,3\nx,2,3,5\n", ALONE)
    assert data["x"].observations == (
        ce.Interval("Grade", "1", 0, 1),
        ce.Interval("Grade", "2", 1, 3),
    )


def test_rows_that_could_be_either_are_asked_about():
    text = "time,Rain,Grade\n0,no,1\n1,yes,1\n3,yes,2\n"
    with pytest.raises(ce.InputError, match='rows="snapshots" or rows="paths"'):
        read(text)
    assert len(read(text, rows="snapshots")["1"].observations) == 6
    assert set(read(text, rows="paths", horizon=4)["1"].observations) == {
        ce.Interval("Rain", "no", 0, 1),
        ce.Interval("Rain", "yes", 1, 4),
        ce.Interval("Grade", "1", 0, 3),
        ce.Interval("Grade", "2", 3, 4),
    }


@pytest.mark.parametrize("seed", range(10))
def test_a_trajectory_survives_every_layout(seed):
    network = random_scenario(seed).network
    path = ce.simulate(network, 4, seed=seed)
    stays = [stay for name in network.names for stay in path.intervals(name)]
    times = sorted({stay.start for stay in stays})
    wide = pd.DataFrame(
        {"time": times, **{n: [path.at(n, t) for t in times] for n in network.names}}
    )
    leaving = [(0, 0, name, path.at(name, 0)) for name in network.names]
    leaving += sorted((0, stay.end, stay.node, stay.state) for stay in stays)
    marked = pd.concat([wide, pd.DataFrame([{"time": 4, **dict.fromkeys(network.names, -1)}])])
    for table, options in [
        (wide, {"rows": "paths", "horizon": 4}),
        (marked.to_csv(), {}),
        (pd.DataFrame(leaving, columns=["IdSample", "time", "var", "state"]), {}),
        (
            pd.DataFrame(map(vars, stays)).set_axis(
                ["event", "state", "start_time", "end_time"], axis=1
            ),
            {},
        ),
    ]:
        (evidence,) = read(table, network, **options).values()
        assert set(evidence.observations) == set(stays)


def test_jumps_rounded_to_one_time_keep_their_order():
    data = read("time,Rain,Grade\n0,no,1\n1,yes,1\n1,yes,2\n2,-1,-1\n")
    rain, grade = (data["1"].events(name)[1].time for name in NETWORK.names)
    assert rain == 1 < grade < 1 + 1e-6
    assert "row 4" in data.notes[-1]


def test_every_row_that_is_skipped_is_reported():
    with pytest.warns(DataWarning) as caught:
        data = read(CLEAN + "b,NA,no,1\nNA,3,no,1\nc,0,NA,1\nc,1,no,2\n")
    said = str(caught[0].message)
    assert all(part in said for part in ("row 6: no time", "row 7: no subject", "in row 8"))
    assert {name: data[name] for name in "ab"} == EXPECTED
    assert len(data["c"].observations) == 3


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ('id,t,Grade,note\na,0,1,"\na,1,2,"\na,2,1,x\n', "swallowed the lines that follow row 2"),
        ("id,t,Grade\na,22:00,1\na,23:30,2\na,01:00,1\n", "Time goes back in row 4"),
        ("site_id,t,Grade\na,0,1\na,1,1\n", "'site_id' is taken to name the subject"),
        ("id,t,Grade,Rian\na,0,1,no\na,1,1,no\n", "hidden: 'Rain'"),
    ],
)
def test_a_doubtful_reading_warns(content, doubt):
    with pytest.warns(DataWarning, match=doubt):
        read(content, rows="snapshots")


def test_a_quote_that_is_never_closed_swallows_no_rows():
    rows = (f"a,{t},{1 + t % 2},{note}\n" for t, note in enumerate(['"a', "b", "c"]))
    data = read("id,t,Grade,note\n" + "".join(rows), ALONE, rows="snapshots")
    assert [seen.state for seen in data["a"].observations] == ["1", "2", "1"]


def test_columns_are_chosen_by_name_and_censored_states_are_sets():
    text = "who,age,seen,dose\n7,50,1,3\n7,51,99,4\n8,60,2,3\n"
    data = read(text, ALONE, subject="who", time="age", state="seen", censored=99, rows="snapshots")
    assert data["7"].observations[1] == ce.Reading("Grade", 1, {"1": 1, "2": 1})
    assert data["8"].observations == (ce.Point("Grade", "2", 0),)


def test_the_sheet_with_the_data_is_found_and_the_others_are_reported():
    book = workbook(notes=pd.DataFrame({"about": ["a lawn"]}), visits=FRAME)
    with pytest.warns(DataWarning, match="Read sheet 'visits', and not 'notes'"):
        assert read(book) == EXPECTED


def test_a_network_is_proposed_from_the_names_found():
    rows = [
        f"{i},{t},{state}"
        for i in range(6)
        for t, state in enumerate([2, 2.0, 10, "Dead", "dead "])
    ]
    data = read("\n".join(["id,years,Stage", *rows]), None)
    assert data.network["Stage"].states == ("2", "10", "Dead")
    assert (data.network.rates("Stage") > 0).sum(1).tolist() == [2, 2, 0]
    assert ce.fit(data.network, data).converged


def test_exported_trajectories_and_ctbn_rle_files_are_data():
    odd = ce.Network([ce.Node("=1+1", ["-a", "@b"], rates=[[0, 1], [1, 0]])])
    run = ce.sample(ce.Scenario(odd, ce.Evidence(2)), "exact", 1, 20, seed=1)
    text = export.trajectories(run, None)
    assert "'=1+1,'-a" in text
    assert read(text, odd)["0:19"] == run.last_trajectory().observe()
    with warnings.catch_warnings(action="ignore"):
        text = models.dumps(ce.Scenario(NETWORK, EXPECTED["a"]), "ctbn-rle")
    assert set(read(text)["1"].observations) == set(EXPECTED["a"].observations)


def bomb():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a", "w") as a:
        for _ in range(210):
            a.write(bytes(2**20))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,Rain\n", "nothing under the header"),
        ("a,Rain\n1,no\n", "is named like a time"),
        ("time,Snow,Hail\n0,no,no\n", "is named like a node"),
        ("days,years,Rain\n0,0,no\n", "any of the columns 'days', 'years'"),
        ("time,Rain,rain \n0,no,no\n", "Two columns"),
        ("time,Rain\n0,no\n1,maybe\n", "Row 3: Node 'Rain' has no state 'maybe'"),
        ("time,Grade\n0,99\n", "censored=99"),
        ("time,Rain\n0,no\nsoon,no\n", "Row 3: the time 'soon'"),
        ("time,Rain\n0,no\n1,5,no\n2,no\n", "Row 3 has 3 cells"),
        ("time\tRain\n0\tno\n1,500\tno\n", "row 3 could be 1.5 or 1500"),
        ("time;Rain\n0,5;no\n1.25;no\n", "row 3 has '1.25', but row 2"),
        ("date,Rain\n01/02/2024,no\n", "row 2 could have the day or month first"),
        ("date,Rain\n13/02/2024,no\n02/14/2024,no\n", "Row 2: the date"),
        ("date,Rain\n2024-01-01,no\nMarch,no\n", "Row 3: .* whole date"),
        ("date,Rain\n2024-01-01,no\n2024-01-02T00:00Z,no\n", "Row 3 has a time zone"),
        ("time,Rain,ward\n0,no,a\n1,no,a\n0,yes,b\n", "row 4. .* name the subject"),
        ("id,time,Rain\na,0,no\n,1,no\n,2,yes\n", "no subject in rows 3, 4"),
        ("id,name,day,Rain\n1,a,0,no\n2,a,1,no\n", "No subject has more than one row"),
        ("start,end,days,Rain\n0,2,2,no\n", "could run from 'start' to 'end', or be timed by"),
        ("day,Rain\n20231231,no\n20240101,no\n20241301,no\n", "Row 4: the time"),
        ("date,Rain\n24-01-15,no\n", "could even have the year first"),
        ("id,t,Rain\na,0,no\na,1,no\nb,0,no\nb,1,-1\n", "Row 5: .* no state '-1'"),
        ("id,t,Rain,Sun\n" + "".join(f"a,{t},no,{t % 2}\n" for t in range(9)), "cannot tell"),
        ("node,state,time\nRain,no,1\nRain,yes,1\n", "rows 2, 3: Conflicting"),
        ("node,state,time\nRain,no,-1\n", "Row 2: times start at 0"),
        ("node,state,start,end\nRain,no,2,1\n", "Row 2: The end comes before"),
        ("IdSample,time,var,state\n0,0,Rain,no\n0,1,Rain,yes\n", "Row 3: .* being left"),
        ('{"format": "ctbn-explorer"}', "ce.load"),
        pytest.param(pickle.dumps(FRAME), "pickle", id="pickle"),
        pytest.param(SAVED["workbook"][:900], "damaged", id="cut workbook"),
        pytest.param(bomb, "unpacks to", id="bomb"),
        (42, "Expected the path"),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(content, cause):
    with pytest.raises(ce.InputError, match=cause):
        read(content() if callable(content) else content)


@needs_peers
@pytest.mark.parametrize(
    ("file", "answers"),
    [
        ("pyagrum/heating_traj.csv", "pyagrum/heating_traj.expected.json"),
        ("pyctbn/ternary3.json", "pyctbn/ternary3.expected.json"),
    ],
)
def test_other_programs_trajectories_have_the_statistics_that_they_report(file, answers):
    data, expected = ce.read_data(PEERS / file), json.loads((PEERS / answers).read_text())
    parameters, found = Parameters(data.network), Subjects(data.network, data).complete_statistics()
    assert len(data) == expected["n_trajectories"]
    for node in data.network:
        table, times = parameters.layout.table(found, node.name), expected["residence_time_total"]
        assert dict(zip(node.states, np.diag(table), strict=True)) == pytest.approx(
            times[node.name]
        )
        for a, row in expected.get("transitions_total", {}).get(node.name, {}).items():
            assert {b: table[node.index(a), node.index(b)] for b in row} == row


@needs_peers
@pytest.mark.parametrize("name", ["eating", "heating"])
def test_causal_hub_trajectories_are_complete_paths(name):
    folder = PEERS / "causal-hub"
    network, table = ce.load(folder / f"{name}.json").network, folder / f"{name}_traj.csv"
    with pytest.warns(DataWarning, match="Follow-up stops at the last change"):
        (evidence,) = ce.read_data(table, network, rows="paths").values()
    jumps = [event for node in network.names for event in evidence.events(node) if event.left]
    assert all(map(evidence.covers, network.names))
    assert len(jumps) == len(pd.read_csv(table)) - 1
