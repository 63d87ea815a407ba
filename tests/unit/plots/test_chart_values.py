"""Each chart plots the numbers of the result that it is given. Chart NAME has `test_NAME` here."""

import holoviews as hv
import numpy as np
import pytest
from agreement import exact, quiet_sample
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

import ctbn_explorer as ce
from ctbn_explorer import plots, textbook
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.model.palette import colour

PATIENT = ce.examples.load("disease_progression")
STAGES = PATIENT.network["Disease"].states
TIME_MILD = "time Disease spends in mild"


def layers(chart, kind):
    """The chart's layers of exactly this HoloViews class, from back to front."""
    return [layer for layer in chart.traverse() if type(layer) is kind]


def points(layer):
    """A layer's numbers: (point, dimension)."""
    return layer.array().astype(float)


def curves(chart):
    """The x and y of each labelled curve, by its label."""
    return {curve.label: points(curve).T for curve in layers(chart, hv.Curve) if curve.label}


def option(chart, name):
    return chart.opts.get(backend="bokeh").kwargs.get(name)


def tick_labels(chart, axis):
    return [label for _, label in option(chart, f"{axis}ticks")]


def assert_band(band, estimate, error):
    _, low, high = band.array().T
    assert_allclose(low, np.maximum(estimate - 2 * error, 0))
    assert_allclose(high, np.minimum(estimate + 2 * error, 1))


@pytest.fixture(scope="module")
def run():
    return quiet_sample(PATIENT, chains=3, sweeps=200, seed=1)


def test_every_chart_has_a_test_here():
    assert [name for name in plots.__all__ if f"test_{name}" not in globals()] == []


# Why a run mixes slowly


@pytest.fixture(scope="module")
def why():
    return quiet_sample(PATIENT, seed=1).explain()


def test_mixing_map(why):
    start, top, end, bottom, sweeps = points(plots.mixing_map(why)).T
    names = tick_labels(plots.mixing_map(why), "y")
    rows = why.map.index.get_indexer([names[round(row)] for row in (top + bottom) / 2])
    columns = why.map.columns.get_indexer((start + end) / 2)
    assert_array_equal(sweeps, why.map.to_numpy()[rows, columns])
    assert len(sweeps) == why.map.count().sum()


def test_slowest_mode(why):
    chart = plots.slowest_mode(why)
    first_stories = [level for level, label in option(chart, "yticks") if "story 1" in label]
    for chain, level in enumerate(first_stories):
        sweeps, values = curves(chart)[f"chain {chain + 1}"]
        assert_allclose(values - level, why.trace[chain, sweeps.astype(int)], atol=1e-12)
    assert len(first_stories) == 4


def test_stories(why):
    for chart, story in zip(plots.stories(why), why.stories, strict=True):
        names = tick_labels(chart, "y")
        [boxes] = layers(chart, hv.Rectangles)
        for start, top, end, bottom, shade in boxes.array():
            node = names[round((top + bottom) / 2)]
            state = story.trajectory.at(node, (start + end) / 2)
            assert shade == colour(PATIENT.network[node].index(state))
        assert sorted(names) == sorted(why.nodes)
        assert f"{story.probability:.2f}" in option(chart, "title")


# The scenario, and sampled paths


def test_network():
    arrows, discs, names = plots.network(PATIENT)
    centres = {node.name: np.multiply(node.position, (1, -1)) for node in PATIENT.network}
    assert list(names["Label"]) == list(centres)
    assert_array_equal(names["x"], [x for x, _ in centres.values()])
    for disc, centre in zip(discs.split(), centres.values(), strict=True):
        assert_allclose(np.linalg.norm(disc.array() - centre, axis=1), 22)

    def nearest(point):
        return min(centres, key=lambda name: np.linalg.norm(centres[name] - point))

    tails_and_tips = [arrow.array()[:2] for arrow in arrows.split()]
    drawn = sorted((nearest(tail), nearest(tip)) for tail, tip in tails_and_tips)
    assert drawn == [("Disease", "Symptoms"), ("Disease", "Treated"), ("Treated", "Disease")]


def test_timeline():
    chart = plots.timeline(PATIENT)
    row_names = dict(option(chart, "yticks"))
    bars, markers = chart
    drawn = [
        (row_names[round((top + bottom) / 2, 6)], start, end)
        for start, top, end, bottom, _ in bars.array()
    ]
    assert drawn == [("Treated = no", 0, 3), ("Symptoms = yes", 4, 5.5)]

    areas = (markers["size"] / markers["size"].max()) ** 2
    rows = [row_names[row] for row in markers["y"]]
    assert list(zip(rows, markers["x"], markers["marker"], areas, strict=True)) == [
        ("Disease = well", 0, "diamond", 1),
        ("Disease = well", 6, "circle", pytest.approx(1 / 7)),
        ("Disease = mild", 6, "circle", 1),
        ("Disease = severe", 6, "circle", pytest.approx(2 / 7)),
        ("Disease = dead", 10, "diamond", 1),
    ]


def test_timeline_of_a_run(run):
    shades, path, _ = plots.timeline(run, chain=1, nodes=["Disease"])
    middles = (shades["x0"] + shades["x1"]) / 2
    states = ((shades["y0"] + shades["y1"]) / 2).astype(int)
    probabilities = run.marginal("Disease", middles)[np.arange(len(states)), states]
    assert_allclose(shades["p"], 0.8 * probabilities)

    times, visited = run.last_trajectory(1).path("Disease")
    x, y = path.array().T
    assert_array_equal(x[::2], times)
    assert_array_equal(x[1::2], [*times[1:], 10])
    assert_array_equal(y, np.repeat(visited, 2))


def test_chains(run):
    boxes, labels = plots.chains(run, "Disease")
    rows = np.round((boxes["y0"] + boxes["y1"]) / 2)
    assert set(rows) == {0, 1, 2}
    for chain in range(3):
        times, states = run.last_trajectory(chain).path("Disease")
        assert_array_equal(boxes["x0"][rows == chain], times)
        assert_array_equal(boxes["x1"][rows == chain], [*times[1:], 10])
        assert list(boxes["colour"][rows == chain]) == [colour(state) for state in states]
    assert len(labels)
    for time, chain, name in labels.array():
        times, states = run.last_trajectory(int(chain)).path("Disease")
        assert name == STAGES[states[times <= time][-1]]


def test_history(run):
    image = plots.history(run, "Disease", chain=2)
    by_sweep = image.dimension_values("state", flat=False)
    pixel_times = image.dimension_values("time", expanded=False)
    assert_allclose(image.dimension_values("row", expanded=False), run.draw_numbers, atol=1e-6)
    times, states = run.last_trajectory(2).path("Disease")
    assert_array_equal(by_sweep[-1], states[np.searchsorted(times, pixel_times) - 1])
    time_well = 10 * (by_sweep == 0).mean(axis=1)
    assert_allclose(time_well, run.trace("Disease")[2, :, 0], atol=0.1)  # to within three pixels


# Estimates


def test_marginals(run):
    unobserved = exact(PATIENT.replace(evidence=ce.Evidence(10)))
    other = exact(PATIENT.replace(evidence=ce.Evidence(10, [ce.Point("Disease", "mild", 5)])))
    chart = plots.marginals(run, "Disease", exact(PATIENT), prior=True, before=other)
    times = np.linspace(0, 10, 101)
    for dash, posterior in {None: exact(PATIENT), "dotted": unobserved, "dashed": other}.items():
        lines = [line for line in layers(chart, hv.Curve) if option(line, "line_dash") == dash]
        assert_allclose([line["time"] for line in lines], [times] * 4)
        drawn = np.transpose([line["probability"] for line in lines])
        assert_allclose(drawn, posterior.marginal("Disease", times), atol=1e-9)
    assert tuple(curves(chart)) == STAGES

    estimates = run.marginal("Disease", times).T
    errors = run.standard_error.marginal("Disease", times).T
    for band, estimate, error in zip(layers(chart, hv.Area), estimates, errors, strict=True):
        assert_band(band, estimate, error)


def test_marginals_of_a_run_alone(run):
    times, probabilities = curves(plots.marginals(run, "Disease"))["mild"]
    assert_allclose(probabilities, run.marginal("Disease", times)[:, 1])


def test_statistics(run):
    times, jumps = layers(plots.statistics(run), hv.Scatter)
    stays = {name: (x, y) for x, y, name in times.array()}
    moves = {name: (x, y) for x, y, name in jumps.array()}
    both = (exact(PATIENT), run)
    assert_allclose(
        stays["time Disease spends in mild given Treated=no"],
        [posterior.residence("Disease")[0, 1] for posterior in both],
    )
    assert_allclose(
        moves["jumps of Symptoms no→yes given Disease=severe"],
        [posterior.transitions("Symptoms")[2, 0, 1] for posterior in both],
    )
    drawn = np.concatenate([times["exact"], jumps["exact"]])
    truth = exact(PATIENT).statistics()
    assert np.isin(truth[truth > 0.05].round(9), drawn.round(9)).all()


def test_error_against_burn_in():
    """With an update that always gives the same path, the error can be worked out by hand."""
    node = ce.Node("X", ["a", "b"], rates=[[0, 1], [0, 0]])
    ends = [ce.Point("X", "a", 0), ce.Point("X", "b", 1)]
    scenario = ce.Scenario(ce.Network([node]), ce.Evidence(1, ends))

    def late(scenario, trajectory, node, rng):
        return np.array([0, 0.9]), np.array([0, 1])

    drawn = curves(plots.error_against_burn_in(scenario, late, chains=4, sweeps=4, seed=1))
    time_in_a = 1 - 1 / (np.e - 1)
    error_of_the_times = abs(0.9 / time_in_a - 1) + abs(0.1 / (1 - time_in_a) - 1)
    assert_array_equal(drawn["late"][0], [1, 2, 3, 4])
    assert_allclose(drawn["late"][1], error_of_the_times / 3)  # the number of jumps is right
    assert_allclose(drawn["noise floor"], [[1, 4], [0, 0]], atol=1e-6)


def test_the_noise_floor_is_that_of_independent_draws(run):
    chart = plots.error_against_burn_in(PATIENT, chains=400, sweeps=30, seed=1)
    table = ce.experiments.figure3(PATIENT, chains=400, burn_in=30, progress=False).table
    assert_allclose(curves(chart)["noise floor"][1], table.noise_floor.iloc[-1], rtol=0.05)


def test_first_passage(run):
    condition = {"Disease": "severe"}
    band, line = plots.first_passage(run, condition, exact(PATIENT))
    times = line["time"]
    assert times[[0, -1]].tolist() == [0, 10]
    assert_allclose(line["probability"], exact(PATIENT).first_passage(condition, times))
    errors = run.standard_error.first_passage(condition, times)
    assert_band(band, run.first_passage(condition, times), errors)


def test_now():
    def given_the_scan(is_known, times):
        seen = [ce.Point("Disease", "well", 0)]
        if is_known:
            seen.append(ce.Point("Disease", "mild", 3))
        return exact(PATIENT.replace(evidence=ce.Evidence(10, seen))).marginal("Disease", times)

    seen = [ce.Point("Disease", s, t) for s, t in [("well", 0), ("mild", 3), ("dead", 10)]]
    posterior = exact(PATIENT.replace(evidence=ce.Evidence(10, seen)))
    drawn = curves(plots.now(posterior, "Disease", "severe", 5))

    times, known = drawn["known then"]
    assert times[[0, -1]].tolist() == [0, 5]
    expected = np.where(
        times[:, None] < 3, given_the_scan(False, times), given_the_scan(True, times)
    )
    assert_allclose(known, expected[:, 2], atol=1e-8)
    times, forecast = drawn["forecast"]
    assert times[[0, -1]].tolist() == [5, 10]
    assert_allclose(forecast, given_the_scan(True, times)[:, 2], atol=1e-8)
    times, hindsight = drawn["hindsight"]
    assert_allclose(hindsight, posterior.marginal("Disease", times)[:, 2])


# Mixing


def test_trace(run):
    drawn = curves(plots.trace(run, TIME_MILD))
    assert list(drawn) == ["chain 1", "chain 2", "chain 3"]
    for (sweeps, values), chain in zip(drawn.values(), run.trace("Disease"), strict=True):
        assert_array_equal(sweeps, run.draw_numbers)
        assert_array_equal(values, chain[:, 1])


def test_a_thinned_trace_keeps_each_value_at_its_sweep():
    run = quiet_sample(PATIENT, chains=1, sweeps=1200, seed=1)
    sweeps, values = curves(plots.trace(run))["chain 1"]
    assert 300 < len(sweeps) <= 500
    assert_array_equal(values, run.log_density[0, np.isin(run.draw_numbers, sweeps)])


def test_autocorrelation(run):
    drawn = curves(plots.autocorrelation(run, TIME_MILD))
    for (lags, values), chain in zip(drawn.values(), run.trace("Disease")[..., 1], strict=True):
        centred = chain - chain.mean()
        products = np.correlate(centred, centred, "full")[len(chain) - 1 :]
        assert len(lags) >= 10
        assert_allclose(values, products[lags.astype(int)] / products[0], atol=1e-9)


def test_ranks(run):
    bars, flat_lines = plots.ranks(run)
    ranks = run.log_density.ravel().argsort().argsort().reshape(3, 200)
    counts = np.array([np.bincount(row // 30, minlength=20) for row in ranks])
    [flat_height] = set(flat_lines.split()[0]["y"])  # stands for 200 / 20 draws
    assert_allclose(10 * (bars["y1"] - bars["y0"]) / flat_height, counts.ravel())
    assert_array_equal(bars["y0"], np.repeat([0, 1, 2], 20))
    assert_allclose(bars["x0"], np.tile(np.arange(20) / 20, 3))


def test_jumps(run):
    chart = plots.jumps(run)
    jumps, intervals = chart
    names = list(PATIENT.network.names)
    treated, disease, symptoms = (run.transitions(name).sum() for name in names)
    assert tick_labels(chart, "x") == names
    assert_allclose(jumps["y1"], [treated, disease, symptoms])
    assert_allclose(intervals["y1"], [1 + disease, 1 + treated + symptoms, 1 + disease])


def test_weights():
    run = quiet_sample(PATIENT, "importance", chains=2, sweeps=300, seed=1)
    drawn = curves(plots.weights(run))
    heaviest_first = sorted(run.weights.ravel(), reverse=True)
    counts, shares = drawn["this run"]
    assert counts[[0, -1]].tolist() == [1, 600]
    assert_allclose(shares, [sum(heaviest_first[: int(count)]) for count in counts])
    assert_allclose(drawn["equal weights"], [counts, counts / 600])


def test_meeting_times():
    bound = BurnInBound(np.array([1, 3, 3, 4, np.inf]), lag=2, max_sweeps=9, seed=1)
    chart = plots.meeting_times(bound)
    [bars] = layers(chart, hv.Histogram)
    assert_array_equal(points(bars).T, [[0, 1, 2, 3, 4], [0, 1, 0, 2, 1]])
    assert "1 of 5 never met" in option(chart, "title")
    none_met = BurnInBound(np.array([np.inf]), lag=1, max_sweeps=9, seed=1)
    assert not points(layers(plots.meeting_times(none_met), hv.Histogram)[0])[:, 1].any()


def test_burn_in_bound():
    bound = BurnInBound(np.arange(200) % 40.0, lag=30, max_sweeps=99, seed=1)
    drawn = curves(plots.burn_in_bound(bound))
    sweeps, distances = drawn["bound"]
    assert_allclose(distances, [bound.distance(int(t)) for t in sweeps])
    assert distances[[0, -1]].tolist() == [1, bound.floor]
    assert_allclose(drawn["least that 200 pairs can show"][1], -np.log(0.05) / 200)

    chart = plots.burn_in_bound(BurnInBound(np.array([2, np.inf]), lag=1, max_sweeps=9, seed=1))
    assert not curves(chart)
    assert "No bound" in option(chart, "title")


def test_swap_rates(run):
    tempered = quiet_sample(ce.examples.load("locked_modes"), "tempered", 2, 50, 10, seed=1)
    chart = plots.swap_rates(tempered)
    assert_array_equal([rates for _, rates in curves(chart).values()], tempered.swap_rates)
    [means] = layers(chart, hv.Scatter)
    assert_allclose(means["rate"], tempered.swap_rates.mean(axis=0))
    with pytest.raises(ce.InputError, match="swap rates"):
        plots.swap_rates(run)


# One update, against the textbook's curves


@pytest.fixture(scope="module")
def update():
    updates = (ce.gibbs_update(PATIENT, "Disease", seed=seed) for seed in range(1, 20))
    return next(update for update in updates if len(update.stays) > 2)


@pytest.fixture(scope="module")
def intervals(update):
    return textbook.backward_pass(list(textbook.cut(PATIENT, update.after, "Disease")))


def test_p_future(update, intervals):
    chart = plots.p_future(update)
    drawn = curves(chart)
    assert tuple(drawn) == STAGES
    futures = np.array([textbook.p_future(intervals, time) for time in drawn["well"][0]])
    expected = futures / futures.sum(axis=1, keepdims=True)
    assert_allclose(np.transpose([y for _, y in drawn.values()]), expected, atol=1e-6)
    [ends] = layers(chart, hv.VLines)
    assert_allclose(ends["time"], [interval.end for interval in intervals[:-1]])


def test_p_past(update, intervals):
    stay = update.stays[1]
    curve, _ = plots.p_past(update, 1)
    times, logs = curve.array().T
    assert times[0] == stay.start
    assert_allclose(logs, update.log_p_past(times, 1))
    # The textbook scales each factor, so the two agree only up to the end of the first interval.
    first_end = next(interval.end for interval in intervals if interval.end > stay.start)
    early = times < first_end
    expected = [textbook.p_past(intervals, stay.state, stay.start, time) for time in times[early]]
    assert_allclose(np.exp(logs[early]), expected)


@pytest.mark.parametrize("index", [0, 1])
def test_jump_time(update, intervals, index):
    stay = update.stays[index]
    curve, dashed, _ = plots.jump_time(update, index)
    cdf = textbook.cdf(intervals, stay.state, stay.start)
    assert_allclose(curve["F"], [cdf(time) for time in curve["time"]], atol=1e-6)
    assert_allclose(dashed.array(), [(stay.start, stay.xi), (stay.tau, stay.xi), (stay.tau, 0)])
    assert np.interp(stay.tau, curve["time"], curve["F"]) == pytest.approx(stay.xi, abs=1e-6)


def test_jump_time_of_the_last_stay(update):
    stay = update.stays[-1]
    curve, dashed, _ = plots.jump_time(update, len(update.stays) - 1)
    assert_allclose(dashed.array(), [(stay.start, stay.xi), (10, stay.xi)])
    assert curve["F"].max() < stay.xi


def test_next_state(update, intervals):
    stay = update.stays[1]
    chart = plots.next_state(update, 1)
    [bars] = chart
    weights = textbook.next_state_weights(intervals, stay.state, stay.tau)
    assert_allclose(bars["y1"], weights / weights.sum(), atol=1e-6)
    assert tuple(tick_labels(chart, "x")) == STAGES


# Learning

ILLNESS = ce.Network([ce.Node("Stage", ["well", "ill"], rates=[[0, 0.5], [1.5, 0]])])
OFF_DIAGONAL = ([0, 1], [1, 0])
VISITS = [0, 0.5, 1, 1.5, 2]


@pytest.fixture(scope="module")
def states_at_visits():
    """The index of each subject's state at each visit: (subject, visit)."""
    paths = [trajectory.path("Stage") for trajectory in ce.simulate_many(ILLNESS, 2, 80, seed=1)]
    return np.array([x[np.searchsorted(times, VISITS, "right") - 1] for times, x in paths])


@pytest.fixture(scope="module")
def subjects(states_at_visits):
    names = np.array(["well", "ill"])[states_at_visits].tolist()
    return [
        ce.Evidence(2, [ce.Point("Stage", *visit) for visit in zip(row, VISITS, strict=True)])
        for row in names
    ]


@pytest.fixture(scope="module")
def fit(subjects):
    return ce.fit(ILLNESS, subjects)


def assert_intervals(chart, values, low, high):
    [segments] = layers(chart, hv.Segments)
    [dots] = layers(chart, hv.Scatter)
    rows = np.arange(len(values))
    assert_allclose(points(dots).T, [values, rows])
    assert_allclose(points(segments).T, [low, rows, high, rows])


def test_likelihood_history(fit):
    for layer in plots.likelihood_history(fit):
        assert_allclose(points(layer), list(enumerate(fit.history)))
    assert len(fit.history) > 1


def test_rate_history(fit):
    drawn = curves(plots.rate_history(fit))
    assert list(drawn) == ["well→ill", "ill→well"]
    rates = np.array([y for _, y in drawn.values()])
    assert rates.shape == (2, len(fit.history))
    assert_allclose(rates[:, 0], [0.5, 1.5])
    assert_allclose(rates[:, -1], fit.network.rates("Stage")[OFF_DIAGONAL])


def test_rate_intervals(fit):
    chart = plots.rate_intervals(fit, 0.8)
    low, high = fit.interval("Stage", 0.8)
    rates = fit.network.rates("Stage")
    assert_intervals(chart, rates[OFF_DIAGONAL], low[OFF_DIAGONAL], high[OFF_DIAGONAL])
    assert tick_labels(chart, "y") == ["well→ill", "ill→well"]


def test_mean_stays(fit):
    chart = plots.mean_stays(fit)
    table = fit.mean_stays()
    assert_intervals(chart, 1 / fit.network.rates("Stage")[OFF_DIAGONAL], table.low, table.high)
    assert tick_labels(chart, "y") == ["well", "ill"]


def test_transition_probabilities(fit):
    times = [0, 0.5, 3]
    chart = plots.transition_probabilities(fit, start="ill", times=times)
    expected = np.array([expm(time * fit.network.rates("Stage"))[1] for time in times])
    table = fit.transition_probabilities(times)
    for index, (state, band) in enumerate(
        zip(["well", "ill"], layers(chart, hv.Area), strict=True)
    ):
        assert_allclose(curves(chart)[state], [times, expected[:, index]], atol=1e-9)
        rows = table[(table["from"] == "ill") & (table["to"] == state)]
        assert_allclose(band.array(), rows[["time", "low", "high"]])


def test_prevalence(fit, states_at_visits):
    chart = plots.prevalence(fit, times=VISITS)
    for index, (state, dots) in enumerate(
        zip(["well", "ill"], layers(chart, hv.Scatter), strict=True)
    ):
        assert_allclose(dots.array().T, [VISITS, (states_at_visits == index).mean(axis=0)])
        times, shares = curves(chart)[state]
        table = fit.prevalence(times)
        assert_allclose(shares, table[table.state == state].expected)


def test_rate_histograms(subjects):
    posterior = ce.sample_rates(ILLNESS, subjects, seed=1)
    chart = plots.rate_histograms(posterior)
    [bars] = chart
    assert tick_labels(chart, "y") == ["well→ill", "ill→well"]
    for row, (origin, target) in enumerate([(0, 1), (1, 0)]):
        draws = posterior.draws("Stage")[..., origin, target]
        left, bottom, right, top = points(bars)[bars["y0"] == -row].T
        counts = np.array(
            [((a <= draws) & (draws < b)).sum() for a, b in zip(left, right, strict=True)]
        )
        assert counts.sum() > 0.99 * draws.size
        assert_allclose((top - bottom) / (top - bottom).max(), counts / counts.max())
