"""The paper's experiments, on a scenario of a user's own, and the `figures` command."""

import csv
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from html.parser import HTMLParser

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ctbn_explorer as ce
from ctbn_explorer import cli, textbook
from ctbn_explorer.examples.families import chain
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import render
from ctbn_explorer.teaching.experiments import CATALOGUE

SMALL = {
    "figure1": {"draws": 2000},
    "figure2": {"chains": 400, "burn_ins": [1, 30]},
    "figure3": {"chains": 400, "burn_in": 30},
    "figure4": {"chains": 400, "burn_in": 30, "alphas": [0, 1]},
    "figure5": {"chains": 400, "burn_in": 30},
    "figure6": {"chains": 4, "sweeps": 500, "repeats": 3},
    "figure7": {"chains": 400, "sweeps": 30},
    "fixed_step": {"steps": [16, 32, 256], "sweeps": 500},
    "mean_field_error": {"scenario": None, "couplings": [0, 0.5, 1], "rates": [1, 2]},
}
TIMINGS = ["seconds", "seconds_per_sweep"]

every_experiment = pytest.mark.parametrize("name", CATALOGUE)


def garden(rain="Rain", wet="wet"):
    weather = [[0, 1.5, 0.3], [1, 0, 0.5], [0.4, 2, 0]]
    soaking = {"none": [[0, 0.2], [3, 0]], "light": [[0, 2], [0.5, 0]], "heavy": [[0, 4], [0.2, 0]]}
    nodes = [
        ce.Node(rain, list(soaking), rates=weather),
        ce.Node("Grass", ["dry", wet], parents=[rain], rates=soaking),
    ]
    seen = [ce.Point(rain, "none", 0), ce.Point("Grass", "dry", 0), ce.Point(rain, "heavy", 2)]
    return ce.Scenario(ce.Network(nodes), ce.Evidence(2, seen), name="garden")


def run(name, **changes):
    settings = {"scenario": garden(), "seed": 1, "workers": 1, "progress": False, **SMALL[name]}
    return CATALOGUE[name].function(**{**settings, **changes})


@cache
def result(name):
    return run(name)


def numbers(found):
    return found.table.drop(columns=TIMINGS, errors="ignore")


@every_experiment
def test_it_draws_a_users_scenario(name):
    found = result(name)
    assert found.title == CATALOGUE[name].title
    charts = found.charts()
    assert len(found.plot()) == len(charts) > 0
    for chart in charts:
        figure = render(chart)
        assert figure.title.text
        assert figure.renderers


@every_experiment
def test_the_seed_fixes_the_table_whatever_the_workers(name):
    pd.testing.assert_frame_equal(
        numbers(run(name, workers=2)), numbers(result(name)), check_exact=True
    )
    draws_nothing = name == "mean_field_error"
    assert numbers(run(name, seed=2)).equals(numbers(result(name))) == draws_nothing


def test_an_executor_gives_the_same_table():
    with ThreadPoolExecutor(2) as executor:
        assert run("figure3", executor=executor).table.equals(result("figure3").table)


@every_experiment
def test_progress_rises_to_one(name):
    reports = []
    run(name, progress=reports.append)
    assert np.diff([0, *reports]).min() > -1e-9
    assert reports[0] < reports[-1] == 1


@every_experiment
@pytest.mark.parametrize("workers", [1, 2])
def test_raising_in_progress_cancels(name, workers):
    class Cancelled(Exception):
        pass

    reports = []

    def cancel(fraction):
        reports.append(fraction)
        if fraction > 0 or name == "figure1":  # which reports nothing between 0 and 1
            raise Cancelled

    with pytest.raises(Cancelled):
        run(name, workers=workers, progress=cancel)
    assert max(reports) < 1


@every_experiment
@pytest.mark.parametrize(
    "bad",
    [
        {"scenario": "garden.json"},
        {"quick": "yes"},
        {"seed": -1},
        {"workers": 0},
        {"executor": "threads"},
        {"progress": "bar"},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_shared_arguments_are_checked(name, bad):
    with pytest.raises(ce.InputError, match=f"(?i){next(iter(bad))}"):
        run(name, **bad)


@pytest.mark.parametrize(
    ("name", "bad", "named"),
    [
        ("figure1", {"node": "Snow"}, "Snow"),
        ("figure1", {"burn_in": -1}, "burn_in"),
        ("figure2", {"chains": 1}, "chains"),
        ("figure2", {"burn_ins": []}, "burn_ins"),
        ("figure3", {"scenario": {}}, "at least one"),
        ("figure3", {"burn_in": 2.5}, "burn_in"),
        ("figure4", {"alphas": [-1]}, "α"),
        ("figure5", {"sizes": [2, 3]}, "function from size"),
        ("figure5", {"scenario": lambda _: garden(), "sizes": [2, 3]}, "different number"),
        ("figure6", {"repeats": 0}, "repeats"),
        ("figure7", {"nodes": []}, "nodes"),
        ("figure7", {"nodes": ["Snow"]}, "Snow"),
        ("fixed_step", {"steps": [2]}, "step"),
    ],
)
def test_own_arguments_are_checked(name, bad, named):
    with pytest.raises(ce.InputError, match=named):
        run(name, **bad)


def test_sampled_first_jumps_follow_the_curve():
    table = result("figure1").table.query("panel == 'a'")
    curve, sampled = (table[table.quantity == name] for name in ("F", "sampled F"))
    assert curve.value.iloc[[0, -1]].tolist() == pytest.approx([0, 1])
    expected = np.interp(sampled.time, curve.time, curve.value)
    assert sampled.value.to_numpy() == pytest.approx(expected, abs=0.045)


def test_more_samples_help_only_after_burn_in():
    table = run("figure2", scenario=chain(3), chains=1000, burn_ins=[1, 100]).table
    errors = table.pivot(index="samples", columns="burn_in", values="error")
    slope = np.polyfit(np.log(errors.index), np.log(errors[100]), 1)[0]
    assert slope == pytest.approx(-0.5, abs=0.15)
    assert errors[1].iloc[-1] > 2 * errors[100].iloc[-1]


@pytest.mark.parametrize("name", ["figure3", "figure4", "figure5"])
def test_burn_in_brings_the_error_to_the_floor(name):
    table = result(name).table
    assert set(table.truth) == {"the exact answer"}
    first, last = (table[table.burn_in == b] for b in (1, 30))
    assert (last.error / last.noise_floor).between(0.3, 2).all()
    assert first.error.mean() > last.error.mean()


def test_longer_runs_cost_more_and_err_less():
    table = result("figure6").table
    assert table.seconds.is_monotonic_increasing
    assert table.error.iloc[-1] < min(0.05, table.error.iloc[0] / 3)


def test_jumps_settle_at_their_exact_means():
    last, exact = result("figure7").table.groupby("node").last(), ce.exact_posterior(garden())
    for node, other in (("Rain", "Grass"), ("Grass", "Rain")):
        assert last.jumps[node] == pytest.approx(exact.transitions(node).sum(), rel=0.15)
        assert last.intervals[node] == pytest.approx(1 + last.jumps[other])


def test_a_fixed_step_converges_to_the_exact_answer():
    table = run("fixed_step", sweeps=20_000).table
    assert set(table.truth) == {"the exact answer"}
    assert table.h[1:].tolist() == [2 / 16, 2 / 32, 2 / 256]
    continuous, coarse, middling, fine = table.error
    assert coarse > 1.5 * middling > 2 * fine
    assert max(continuous, fine) < 0.02


def plotted(chart, label, kind=hv.Curve):
    """The points (point, 2) of the one layer of this kind that has this label."""
    [layer] = [layer for layer in chart if type(layer) is kind and layer.label == label]
    return layer.array()


def assert_series(chart, label, points):
    assert len(points)
    assert_allclose(plotted(chart, label), points)
    assert_allclose(plotted(chart, label, hv.Scatter), points)


def guide_of(chart, index):
    """The points of the unlabelled guide in the colour of the index-th series."""
    unlabelled = [layer for layer in chart if not layer.label]
    [guide] = [layer for layer in unlabelled if option(layer, "color") == colour(index)]
    return guide.array()


def option(chart, name):
    return chart.opts.get(backend="bokeh").kwargs[name]


def test_every_experiment_has_a_test_of_its_charts():
    assert [name for name in CATALOGUE if f"test_{name}_plots_its_table" not in globals()] == []


def test_figure1_plots_its_table():
    paths, next_states, first, second, past, future = result("figure1").charts()

    def points(panel, quantity, **others):
        table = result("figure1").table
        for column, value in {"panel": panel, "quantity": quantity, **others}.items():
            table = table[table[column] == value]
        assert len(table)
        return table[["time", "value"]].to_numpy()

    row_names = dict(option(paths, "yticks"))
    steps = [layer for layer in paths if type(layer) is hv.Curve]
    for node, layer in zip(garden().network, steps, strict=True):
        times, states = points("paths", "enters", node=node.name).T
        x, y = layer.array().T
        assert_allclose(x, [*times, 2])
        names = [f"{node.name} = {node.states[int(state)]}" for state in [*states, states[-1]]]
        assert [row_names[level] for level in y] == names

    for panel, chart, bars in zip("ab", (first, second), next_states, strict=True):
        [(tau, xi)] = points(panel, "xi")
        assert_allclose(plotted(chart, "F(t)"), points(panel, "F"))
        assert_allclose(plotted(chart, f"ξ = {xi:.2f}"), [(0, xi), (tau, xi), (tau, 0)])
        assert_allclose(plotted(chart, f"τ = {tau:.3g}", hv.Scatter), [(tau, xi)])
        assert_allclose(bars["y1"], points(panel, "next state")[:, 1])
    assert_allclose(plotted(first, "sampled", hv.Scatter), points("a", "sampled F"))

    times, logs = points("c", "log p_past").T
    assert_allclose(plotted(past, "in none").T, [times, np.exp(logs)])
    for state in garden().network["Rain"].states:
        times, logs = points("d", "log p_future", state=state).T
        assert_allclose(plotted(future, f"in {state}").T, [times, np.exp(logs)])


def test_figure2_plots_its_table():
    [chart] = result("figure2").charts()
    for burn_in, rows in result("figure2").table.groupby("burn_in"):
        assert_series(chart, f"burn-in {burn_in}", rows[["samples", "error"]])
        assert_allclose(plotted(chart, "1/√n"), rows[["samples", "noise_floor"]])


def assert_burn_in_curves(found, column, label_of):
    [chart] = found.charts()
    groups = found.table.groupby(column, sort=False)
    assert len(groups) == 2
    for index, (value, rows) in enumerate(groups):
        assert_series(chart, label_of(value, rows), rows[["burn_in", "error"]])
        assert_allclose(guide_of(chart, index), rows[["burn_in", "noise_floor"]])


def test_figure3_plots_its_table():
    def label_of(name, rows):
        return f"{name} ({rows.mean_log_likelihood.iloc[-1]:.1f})".replace("-", "−")

    found = run("figure3", scenario={"garden": garden(), "chain": chain(2)}, chains=50)
    assert_burn_in_curves(found, "scenario", label_of)


def test_figure4_plots_its_table():
    assert_burn_in_curves(result("figure4"), "alpha", lambda alpha, _: f"α = {alpha:g}")


def test_figure5_plots_its_table():
    found = run("figure5", scenario=chain, sizes=[2, 3], chains=50)
    assert_burn_in_curves(found, "nodes", lambda nodes, _: f"{nodes} nodes")


def test_figure6_plots_its_table():
    found = run("figure6", scenario=chain, sizes=[2, 3], sweeps=50)
    errors, costs = found.charts()
    for nodes, rows in found.table.groupby("nodes"):
        assert_series(errors, f"{nodes} nodes", rows[["seconds", "error"]])
    two, three = 1e6 * found.table.query("sweeps == 50").seconds / (4 * 50)
    assert_series(costs, "measured", [(2, two), (3, three)])
    assert_allclose(plotted(costs, "linear"), [(2, two), (3, 1.5 * two)])


def test_figure7_plots_its_table():
    table = result("figure7").table
    for chart, column in zip(result("figure7").charts(), ("jumps", "intervals"), strict=True):
        for index, node in enumerate(["Rain", "Grass"]):
            rows = table[table.node == node]
            assert_series(chart, node, rows[["sweep", column]])
            assert_allclose(guide_of(chart, index), rows[["sweep", f"expected_{column}"]])


def test_fixed_step_plots_its_table():
    table = result("fixed_step").table.set_index("method")
    table["microseconds"] = 1e6 * table.seconds_per_sweep
    for chart, column in zip(result("fixed_step").charts(), ("error", "microseconds"), strict=True):
        assert_series(chart, "fixed step", table.loc["fixed step", ["h", column]])
        assert_allclose(plotted(chart, "continuous")[:, 1], table.loc["continuous", column])


def test_mean_field_error_plots_its_table():
    table = result("mean_field_error").table
    gaps = np.maximum(table.log_likelihood - table.bound, 0)
    for chart, values in zip(result("mean_field_error").charts(), (table.error, gaps), strict=True):
        cells, numbers = chart
        assert_allclose(cells["value"], values)
        assert list(numbers["Label"]) == [f"{value:.2f}" for value in values]
        for axis, column in (("x", "coupling"), ("y", "rate")):
            ticks = dict(option(chart, f"{axis}ticks"))
            assert [float(ticks[position]) for position in numbers[axis]] == list(table[column])
            assert_allclose((cells[f"{axis}0"] + cells[f"{axis}1"]) / 2, numbers[axis], atol=1e-9)


def test_a_race_plots_its_table():
    labels = {"gibbs": "gibbs", "mean_field": "mean field (approximation)", "exact": "exact"}
    found = ce.compare(garden(), list(labels), seconds=0.05, progress=False)
    by_time, by_sweeps, speeds = found.charts()
    for method, label in labels.items():
        rows = found.table[found.table.method == method]
        assert_series(by_time, label, rows[["seconds", "error"]])
        assert_series(by_sweeps, label, rows[["sweeps", "error"]])
    bars, _ = speeds
    assert option(speeds, "yticks") == [(0, "gibbs"), (1, "exact")]
    assert_allclose(bars["x1"], found.summary["effective draws/s"].iloc[[0, 2]])


def test_a_function_named_mean_field_races_as_a_sampler():
    def mean_field(scenario, trajectory, node, rng):
        return textbook.update(scenario, trajectory, node, rng)

    found = ce.compare(garden(), [mean_field], seconds=0.01, progress=False)
    *_, speeds = found.charts()
    assert option(speeds, "yticks") == [(0, "mean_field (2)")]


class Page(HTMLParser):
    """The tags of an HTML file, the addresses it would load, and the text of its table."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.cells = [], [], set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        if self.tags[-1:] == ["td"]:
            self.cells.add(data)


def write_figure1(folder):
    assert cli.main(["figures", "--out", str(folder), "--quick", "--only", "figure1"]) == 0
    with (folder / "figure1.csv").open(newline="", encoding="utf-8") as file:
        return Page(folder / "figure1.html"), list(csv.DictReader(file))


def test_the_command_writes_a_page_and_its_table(tmp_path, capsys):
    folder = tmp_path / "new" / "figures"
    page, rows = write_figure1(folder)
    written = sorted(folder.iterdir())
    assert [path.name for path in written] == ["figure1.csv", "figure1.html"]
    assert capsys.readouterr().out.splitlines() == [*map(str, written)]
    assert written[1].stat().st_size > 500_000  # Bokeh itself is inside
    table = ce.experiments.figure1(quick=True, progress=False).table
    assert [float(row["value"]) for row in rows] == pytest.approx(table.value.tolist())
    assert page.tags.count("tr") == 1 + len(rows)


def test_the_page_loads_no_other_file(tmp_path):
    page, _ = write_figure1(tmp_path)
    assert [address for address in page.addresses if not address.startswith("data:")] == []


@pytest.mark.parametrize("markup", ["<b>x</b>", "</script><b>x</b>"])
def test_names_stay_text_in_the_files(markup, tmp_path, monkeypatch):
    entry = CATALOGUE["figure1"]
    odd = partial(entry.function, garden(rain=markup, wet="=1+1"))
    monkeypatch.setitem(CATALOGUE, "figure1", entry._replace(function=odd))
    page, rows = write_figure1(tmp_path)
    assert "b" not in page.tags
    assert {markup, "=1+1"} <= page.cells
    cells = {cell for row in rows for cell in row.values()}
    assert {markup, "'=1+1"} <= cells
    assert "=1+1" not in cells


def test_the_command_refuses_a_folder_it_cannot_make(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert cli.main(["figures", "--out", str(tmp_path / "taken"), "--only", "figure1"]) == 2
    assert "Cannot write to the folder" in capsys.readouterr().err


def test_an_unknown_figure_is_refused_before_any_is_written(tmp_path):
    with pytest.raises(ce.InputError, match="figure9"):
        ce.experiments.write_figures(tmp_path, only=["figure1", "figure9"])
    assert not list(tmp_path.iterdir())
