"""The layouts that people bring, each with its right answer, under other names too."""

import io
import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from support import TABLES

import ctbn_explorer as ce
from ctbn_explorer.errors import DataWarning
from ctbn_explorer.io.data.options import Question

pytestmark = pytest.mark.filterwarnings("error", "ignore::ctbn_explorer.errors.IntervalWarning")

RATES = [[0, 0.2, 0.1], [0, 0, 0.3], [0, 0, 0]]
W = ce.Network([ce.Node("state", ["well", "ill", "dead"], rates=RATES)])
W123 = ce.Network([ce.Node("state", [1, 2, 3], rates=RATES)])
RIGHT = [2 / 15, 1 / 15, 1 / 8]


@pytest.fixture
def read(tmp_path):
    """Reads rows given as text, with spaces between the rows."""

    def read(text, network=None, encoded="utf-8", **options):
        (tmp_path / "table.csv").write_bytes(re.sub(r"\s+", "\n", text.strip()).encode(encoded))
        return ce.read_data(tmp_path / "table.csv", network, **options)

    return read


def table(name, header=None):
    first, *rows = (TABLES / f"{name}.csv").read_text(encoding="utf-8").split()
    return " ".join([header or first, *rows])


def fitted(data, network=None):
    """The rates of the first node, by the names of their states."""
    found = ce.fit(network or data.network, data, progress=False).summary()
    return {(a, b): rate for a, b, rate in found[["from", "to", "rate"]].to_numpy()}


def log_likelihood(data):
    return ce.fit(data.network, data, iterations=0, progress=False).log_likelihood


@pytest.mark.parametrize(
    ("name", "header", "network"),
    [
        ("next_state", None, W),
        ("next_state", "patient,entry,exit,from,to", W),
        ("next_state", "ID,t0,t1,origin,destination", W),
        ("next_state", "unit,begin,end,Stage,outcome", W),
        ("next_state", "id,start,stop,state,danach", W),
        ("next_state", "id,start_time,end_time,from_state,to_state", W),
        ("mstate_long", None, W123),
        ("mstate_long", "patid,from,to,trans,entry,exit,time,event", W123),
        ("counting_process", None, W),
        ("counting_process", "subject,start,stop,status", W),
        ("counting_process", "id,time1,time2,outcome", W),
        ("counting_process", "id,tstart,tstop,state", W),
    ],
)
def test_stays_keep_the_jump_that_ends_them(read, name, header, network):
    data = read(table(name, header), network)
    assert [*fitted(data).values()] == pytest.approx(RIGHT)
    assert "4 subjects" in repr(data)
    assert "time at risk 23" in repr(data)


@pytest.mark.parametrize("name", ["next_state", "mstate_long", "counting_process"])
def test_stays_need_no_network(read, name):
    assert sorted(filter(None, fitted(read(table(name))).values())) == pytest.approx(sorted(RIGHT))


@pytest.mark.parametrize(
    "text",
    [
        "id,time,from,to 1,2,well,ill 1,5,ill,dead 2,4,well,dead 3,6,well,cens 4,3,well,ill "
        "4,8,ill,cens",
        "id,duration,from,to 1,2,well,ill 1,3,ill,dead 2,4,well,dead 3,6,well, 4,3,well,ill "
        "4,5,ill,",
        "id,start,stop,state,died 1,0,2,well,0 1,2,5,ill,1 2,0,4,well,1 3,0,6,well,0 4,0,3,well,0 "
        "4,3,8,ill,0",
        "id,state,duration 1,well,2 1,ill,3 1,dead, 2,well,4 2,dead, 3,well,6 4,well,3 4,ill,5",
    ],
)
def test_the_same_histories_in_other_layouts(read, text):
    assert [*fitted(read(text, W)).values()] == pytest.approx(RIGHT)


def test_a_change_log_is_followed_to_its_end(read):
    rates = fitted(read(table("ratings"), end="2019-12-31", unit="years"))
    assert [rates["A", "B"], rates["B", "A"]] == pytest.approx([2 / 17, 1 / 11], rel=1e-3)
    with pytest.warns(DataWarning, match="Follow-up stops at the last change.*end="):
        read(table("ratings"), rows="paths")


@pytest.mark.parametrize(
    "header",
    [None, "case:concept:name,concept:name,time:timestamp,lifecycle:transition,n,org:resource"],
)
def test_an_event_log(read, header):
    rates = fitted(read(table("event_log", header), unit="hours"))
    assert [rates["Triage", "Scan"], rates["Scan", "Home"]] == pytest.approx([1 / 3, 1 / 2])


def test_holding_times(read):
    rates = fitted(read(table("holding_times")))
    assert [rates["S1", "S2"], rates["S1", "S3"]] == pytest.approx([1 / 2.2] * 2)


@pytest.mark.parametrize("code", ["99", "999", "-9", "censored"])
def test_a_censoring_code_does_not_become_a_state(read, code):
    text = table("censored").replace("99", code)
    with pytest.raises(Question, match="censored=") as asked:
        read(text)
    advice = json.loads(re.search(r"censored=(\S+)", str(asked.value))[1])
    data = read(text, censored=advice)
    assert data.network["state"].states == ("1", "2", "3")
    assert data["0"].observations[-1] == ce.Reading("state", 2, {"1": 1, "2": 1})


def test_a_spreadsheets_error_does_not_become_a_state(read):
    with pytest.warns(DataWarning, match="#DIV/0!"):
        data = read("id,time,state 1,0,a 1,1,#DIV/0! 1,2,b", rows="snapshots")
    assert data.network["state"].states == ("a", "b")


def test_the_day_of_death(read):
    assert log_likelihood(read(table("exact_death"), W123, entered=[3])) == pytest.approx(-6.24290)
    assert 'entered=["3"]' in repr(read(table("exact_death"), W123, rows="snapshots"))
    with pytest.raises(ce.InputError, match=r'entered=\["3"\]'):
        read(table("death_on_visit_day"), W123, rows="snapshots")
    data = read(table("death_on_visit_day"), W123, entered=["3"])
    visit, death = data["1"].observations[1:]
    assert (visit.state, type(death), death.time) == ("2", ce.Entry, pytest.approx(1))


def test_states_recorded_with_error(read):
    confusion = [[0.9, 0.1, 0], [0.1, 0.9, 0], [0, 0, 1]]
    data = read(table("misclassified"), W123, confusion=confusion)
    assert log_likelihood(data) == pytest.approx(-2.80727, abs=1e-5)


def test_a_covariate_holds_until_the_next_row(read):
    data = read(table("covariate"), W123, covariates=["smoker"])
    assert data.network["state"].parents == ("smoker",)
    assert ce.Interval("smoker", "1", 0, 2) in data["2"].observations
    plain = read(table("covariate"), W123, rows="snapshots")
    assert log_likelihood(data) == pytest.approx(log_likelihood(plain))


def test_forbidden_moves_are_named_as_the_file_has_them(read):
    with pytest.warns(DataWarning):
        data = read(table("backward_move"), W123)
    with pytest.raises(ce.ImpossibleEvidence) as fault:
        ce.fit(W123, data)
    assert re.search(r"2 subjects.*row 4, state 2 → 1 at 70.25.*row 8, .* at 72", str(fault.value))


@pytest.mark.parametrize("header", [None, "person,wave_1,wave_2,wave_3,wave_4", "id,s1,s2,s3,s4"])
def test_a_column_for_each_wave(read, header):
    data = read(table("waves", header), W123)
    assert [len(evidence.observations) for evidence in data.values()] == [4] * 4
    assert [(seen.time, seen.state) for seen in data["4"].observations][1:3] == [(1, "2"), (2, "3")]


@pytest.mark.parametrize(
    "text", [table("counts"), table("counts", "origin,target,count"), ",A,B,D A,90,9,1 B,5,85,10"]
)
def test_counts_of_moves(read, text):
    right = {("A", "B"): 0.10309, ("A", "D"): 0.00517, ("B", "A"): 0.05727, ("B", "D"): 0.10825}
    assert fitted(read(text)) == pytest.approx(right, abs=2e-5)


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("died", "0 0 1 0 0 0", "flag"),
        ("whatever", "0 0 1 0 0 1", "flag"),
        ("date_of_death", "7 7 7 9 9 9", "times of death"),
        ("last_contact", "7 7 7 9 9 9", "second time"),
        ("then", "ill dead dead ill ill dead", "states"),
        ("episode", "1 1 2 1 2 2", "histories"),
    ],
)
def test_a_column_that_could_matter_is_not_dropped_in_silence(read, column, cells, cause):
    rows = ["1,0,well", "1,1,well", "1,2,ill", "2,0,well", "2,1,well", "2,3,well"]
    text = " ".join(
        map(",".join, zip(["id,time,state", *rows], [column, *cells.split()], strict=True))
    )
    with pytest.warns(DataWarning, match=f"'{column}' is not used.*{cause}"):
        read(text, W, rows="snapshots")
    assert len(read(text, W, rows="snapshots", ignore=[column])) == 2


def test_a_fit_warns_of_a_state_that_is_mentioned_but_never_entered(read):
    data = read("id,time,state 1,0,well 1,1,ill 1,2,ill 2,0,dead 2,1,dead", W, rows="paths")
    with pytest.warns(DataWarning, match="never entered.*'dead'|'dead'.*never entered"):
        ce.fit(W, data, progress=False)


@pytest.mark.parametrize("name", ["rate_list", "labelled_matrix"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_of_rates_opens_as_a_model(name, suffix, tmp_path):
    path = TABLES / f"{name}.csv"
    if suffix == "xlsx":
        frame = pd.read_csv(path).rename(columns={"Unnamed: 0": ""})
        frame.to_excel(path := tmp_path / "rates.xlsx", index=False)
    (node,) = ce.load(path).network
    order = [*map(node.index, W["state"].states)]
    assert np.array(node.rates[()])[np.ix_(order, order)] == pytest.approx(W.rates("state"))
    with pytest.raises(ce.InputError, match=r"ce\.load"):
        ce.read_data(path)


def test_pandas_tables_are_read_by_their_labels():
    frame = pd.read_csv(TABLES / "labelled_matrix.csv", index_col=0).astype(float)
    assert W.with_rates({"state": frame}) == W
    frame = frame.mask(np.eye(3, dtype=bool))
    start = pd.Series({"dead": 0, "ill": 0, "well": 1})
    node = ce.Node("state", W["state"].states, rates=frame, initial=start)
    posterior = ce.exact_posterior(ce.Scenario(ce.Network([node]), ce.Evidence(5)))
    assert posterior.marginal("state", [5])[0, 2] == pytest.approx(0.5537, abs=1e-4)
    with pytest.raises(ce.InputError, match="sick"):
        W.with_rates({"state": frame.rename(index={"ill": "sick"})})


@pytest.mark.parametrize(
    "text", [",a,b\na,0.95,0.05\nb,0.1,0.9", ",a,b\na,95,5\nb,10,90", ",a,b\na,95%,5%\nb,10%,90%"]
)
def test_probabilities_are_not_taken_for_rates(text, tmp_path):
    (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ce.InputError, match="probabilities"):
        ce.load(tmp_path / "matrix.csv")


@pytest.mark.parametrize(
    ("states", "encoding"),
    [("zdrowy słaby", "cp1250"), ("sağlıklı hastalık", "cp1254"), ("בריא חולה", "cp1255")],
)
def test_a_code_page_is_never_guessed_wrong_in_silence(read, states, encoding):
    a, b = states.split()
    text = f"id,time,state 1,0,{a} 1,1,{b}"
    try:
        data = read(text, None, encoding, rows="paths", end=2)
    except Question as question:
        assert encoding in str(question)
        data = read(text, None, encoding, rows="paths", end=2, encoding=encoding)
    assert set(data.network["state"].states) == {a, b}
    network = ce.Network([ce.Node("state", [a, b], rates=[[0, 1], [1, 0]])])
    assert len(read(text, network, encoding, rows="snapshots")["1"].observations) == 2


@pytest.mark.parametrize("remark", ["słaby", '5"', "a,b", "=1/0", "x" * 200_000], ids=range(5))
def test_text_in_an_unused_column_is_no_reason_to_refuse(read, remark):
    with warnings.catch_warnings(action="ignore"):
        data = read(
            f"id,time,state,remark 1,0,a,ok 1,1,b,{remark} 1,2,b,ok",
            None,
            "cp1250",
            rows="snapshots",
        )
    assert len(data["1"].observations) == 3


def test_a_formula_with_no_stored_value_is_named(tmp_path):
    frame = pd.read_csv(io.StringIO("id,time,state\n1,0,a\n1,=B2+1,b"))
    frame.to_excel(tmp_path / "book.xlsx", index=False)
    with pytest.raises(ce.InputError, match=r"Row 3 has a formula"):
        ce.read_data(tmp_path / "book.xlsx")


def test_a_node_that_follows_another_is_not_taken_for_its_origin(read):
    data = read("time,X0,X1 0,a,a 1,b,a 2,b,b 3,a,b 4,a,a", rows="paths", end=5)
    assert data.network.names == ("X0", "X1")


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("next_state", ",(years),(years),,", ""),
        ("next_state", "", "Total,5,28,,"),
        ("counting_process", "", "Sum,5,28,"),
    ],
)
def test_units_and_totals_are_no_subjects(read, name, before, after):
    header, rows = table(name).split(" ", 1)
    with pytest.warns(DataWarning, match="Skipped row . *: it gives"):
        data = read(f"{header} {before} {rows} {after}", W)
    assert [*fitted(data).values()] == pytest.approx(RIGHT)


def test_the_margins_of_counts_are_no_states(read):
    with pytest.warns(DataWarning, match="totals"):
        data = read(",A,B,D,Total A,90,9,1,100 B,5,85,10,100 Total,95,94,11,200")
    assert (len(data), data.network["state"].states) == (200, ("A", "B", "D"))


def test_one_state_in_several_spellings(read):
    data = read("id,time,state 1,0,1 1,1,１ 1,2,1.00E+00 1,3,1.0", rows="snapshots")
    assert data.network["state"].states == ("1",)


ALIVE = ce.Network([ce.Node("state", ["well", "dead"], rates=[[0, 0.3], [0, 0]])])


@pytest.mark.parametrize(
    ("text", "options", "rate"),
    [
        (
            "id,years,state,last 1,0,well,2 1,2,dead,2 2,0,well,8 2,1,well,8",
            {"entered": "dead", "end": "last"},
            0.1,
        ),
        ("id,years,state,death_time 1,0,well,2 2,0,well, 2,8,well,", {"entered": "dead"}, 0.1),
        ("id,start,stop,state 1,0,2,well 1,2,,dead 2,0,,well", {"end": 8}, 0.1),
        ("id,start,stop,state 1,0,2,well 1,2,,dead 2,0,,well", {"horizon": 8}, 0.1),
        ("id,start,stop,from,to 1,0,2,well,dead 2,0,,well,", {"end": 8}, 0.1),
        ("time,status 306,1 455,1 1010,0 210,1", {}, 3 / 1981),
        (
            "id,time,status 1,306,2 2,455,2 3,1010,1 4,210,2",
            {"rows": "outcomes", "censored": 1},
            3 / 1981,
        ),
    ],
)
def test_time_after_the_last_event_counts(read, text, options, rate):
    assert [*fitted(read(text, ALIVE, **options)).values()] == pytest.approx([rate], rel=1e-3)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("id,start,stop,state 1,0,2,well 1,2,,dead 2,0,,well", {}, "no stop in row 4.*end="),
        ("id,start,stop,from,to 1,0,2,well,dead 2,0,,well,", {}, "no stop in row 3.*end="),
        ("id,start,stop,state 1,2020-01-01,9999-12-31,well", {}, "centuries"),
        ("id,t,state 1,0,well 1,1,well", {"rows": "snapshots", "end": 5}, "adds nothing"),
        ("id,t,state 1,0,well 1,1,well", {"entered": "dead"}, "No row has 'dead'"),
        ("id,t,state 1,0,well 1,1,well 1,2,well 1,3,well", {"end": 5}, "If they are visits"),
        ("id,t,state 1,3,well 2,4,dead", {}, 'rows="outcomes"'),
    ],
)
def test_time_that_would_be_lost_is_a_warning(read, text, options, advice):
    with pytest.warns(DataWarning, match=advice):
        read(text, ALIVE, **options)


@pytest.mark.parametrize(
    "text",
    [
        "id,state,duration,died 1,well,2,0 1,ill,3,1 2,well,4,1 3,well,6,0 4,well,3,0 4,ill,5,0",
        "id,from,to,time,status 1,well,ill,2,1 1,well,dead,2,0 1,ill,dead,3,1 2,well,ill,4,0 "
        "2,well,dead,4,1 3,well,ill,6,0 3,well,dead,6,0 4,well,ill,3,1 4,well,dead,3,0 "
        "4,ill,dead,5,0",
        "id,from,to,time,status 1,well,ill,2,1 1,ill,dead,5,1 2,well,dead,4,1 3,well,ill,6,0 "
        "4,well,ill,3,1 4,ill,dead,8,0",
        "id,ill_time,ill_status,dead_time,dead_status 1,2,1,5,1 2,4,0,4,1 3,6,0,6,0 4,3,1,8,0",
        "ill,ill.s,dead,dead.s 2,1,5,1 4,0,4,1 6,0,6,0 3,1,8,0",
    ],
)
def test_flags_say_which_jumps_happened(read, text):
    assert [*fitted(read(text, W)).values()] == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    "header", ["bl,m6,m12", "state,state_6m,state_12m", "state_0m,state_6m,state_1y"]
)
def test_waves_keep_their_baseline_and_their_units(read, header):
    (evidence,) = read(f"id,{header} 1,well,ill,dead", W).values()
    assert [(o.time, o.state) for o in evidence.observations] == [
        (0, "well"),
        (6, "ill"),
        (12, "dead"),
    ]


@pytest.mark.parametrize(
    ("header", "cause"), [("s98,s00,s02", "do not rise"), ("y0,y0_5,y1", "'y0_5' holds states")]
)
def test_waves_whose_times_are_in_doubt_are_refused(read, header, cause):
    with pytest.raises(ce.InputError, match=cause):
        read(f"id,{header} 1,well,ill,ill", W)


def test_a_covariate_may_have_waves_too(read):
    data = read("id,w1,w2,w3,smoke1,smoke2,smoke3 1,well,ill,ill,no,yes,yes", W, covariates="smoke")
    assert ce.Interval("smoke", "yes", 1, 2) in data["1"].observations


def test_counts_over_periods_of_several_lengths(read):
    data = read("from,to,n,years well,well,10,1 well,ill,5,1 well,well,4,2 well,ill,6,2", W)
    assert "time at risk 35" in repr(data)


def test_a_time_that_never_changes_is_no_clock(read):
    with pytest.raises(Question, match="time="):
        read(
            "id,visit,state,exit_time 1,0,well,5 1,1,ill,5 2,0,well,4 2,1,well,4",
            W,
            rows="snapshots",
        )


def test_categories_keep_their_order_and_missing_covariates_their_shares():
    rows = []
    for arm, count, mean in (("old", 180, 10), ("new", 20, 1), (None, 180, 10), (None, 20, 1)):
        for u in (np.arange(count) + 0.5) / count:
            rows += [(len(rows), 0, "well", arm), (len(rows), -mean * np.log(u), "dead", arm)]
    frame = pd.DataFrame(rows, columns=["id", "years", "state", "arm"])
    frame["arm"] = pd.Categorical(frame.arm, ["old", "new"])
    with pytest.warns(DataWarning, match="'arm' is missing"):
        data = ce.read_data(frame, entered="dead", covariates="arm")
    fit = ce.fit(data.network, data, progress=False)
    assert fit.rate_ratios().ratio.tolist() == pytest.approx([10], rel=0.03)
    assert fit.rate_ratios(reference="new").ratio.tolist() == pytest.approx([0.1], rel=0.03)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("id,t,state 1,0,99 1,1,99", {"censored": 99, "end": 2}, "only censoring codes"),
        ("node,state,time Rain,no,0", {"time": "node"}, "cannot be the time"),
    ],
)
def test_options_that_leave_nothing_to_read_are_refused(read, text, options, cause):
    with pytest.raises(ce.InputError, match=cause):
        read(text, **options)
