import arviz
import holoviews as hv
import numpy as np
import pytest
from agreement import exact, quiet_sample
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from support import case

import ctbn_explorer as ce
from ctbn_explorer.plots.holo import render
from ctbn_explorer.plots.html import Section, html_page
from ctbn_explorer.results import per_draw

NAME = "$$a$$ <b>{x}</b>"


@pytest.fixture(scope="module")
def run():
    parent = ce.Node("P/Q", ["=1+1", "\\(b\\)"], rates=[[0, 1], [2, 0]])
    rates = dict(zip(parent.states, ([[0, 1], [3, 0]], [[0, 3], [1, 0]]), strict=True))
    child = ce.Node(NAME, ["$$s$$", "t"], parents=["P/Q"], rates=rates)
    seen = [
        ce.Point(NAME, "t", 0),
        ce.Interval(NAME, "$$s$$", 1, 1.5),
        ce.Reading("P/Q", 1, {"=1+1": 1}),
    ]
    return ce.sample(ce.Scenario(ce.Network([parent, child]), ce.Evidence(2, seen)), seed=1)


@pytest.fixture(scope="module")
def bound(run):
    return ce.burn_in_bound(run.scenario, pairs=10, seed=1)


@pytest.mark.parametrize("name", ce.plots.__all__)
def test_every_chart_composes_renders_and_keeps_names_as_text(name, run, bound):
    update = ce.gibbs_update(run.scenario, NAME, seed=1)
    fit = ce.fit(run.scenario.network, [run.last_trajectory()], prior=1)
    arguments = {
        **dict.fromkeys(["likelihood_history", "rate_history", "rate_intervals"], (fit,)),
        "swap_rates": (quiet_sample(run.scenario, "tempered", 2, 20, 0, seed=1),),
        **dict.fromkeys(["jump_time", "next_state", "p_future", "p_past"], (update,)),
        **dict.fromkeys(["network", "error_against_burn_in"], (run.scenario,)),
        **dict.fromkeys(["chains", "history"], (run, NAME)),
        **dict.fromkeys(["trace", "ranks", "autocorrelation"], (run, f"time {NAME} spends in t")),
        **dict.fromkeys(["mean_stays", "prevalence", "transition_probabilities"], (fit, NAME)),
        "rate_histograms": (ce.sample_rates(fit.network, [run.last_trajectory()], seed=1),),
        **dict.fromkeys(["burn_in_bound", "meeting_times"], (bound,)),
        "first_passage": (run, {NAME: "$$s$$"}, exact(run.scenario)),
        "now": (run, NAME, "$$s$$", 1),
        "marginals": (run, NAME, exact(run.scenario), True),
    }
    chart = getattr(ce.plots, name)(*arguments.get(name, [run]))
    assert isinstance(chart + chart, hv.Layout)
    figure = render(chart)
    assert figure.renderers
    texts = [
        figure.title.text,
        *(t for axis in figure.axis for t in axis.major_label_overrides.values()),
    ]
    assert not any("$$" in text or "\\(" in text for text in texts)


def test_drawing_leaves_the_current_document_alone(run):
    """On a server it belongs to some visitor."""
    current = Document()
    theme = current.theme
    with patch_curdoc(current):
        assert "Bokeh" in html_page("A page", [Section("", "", [ce.plots.jumps(run)])])
    assert current.theme is theme


def test_tables_agree_with_the_run(run):
    summary, draws, name = run.summary(), run.to_dataframe(), f"time {NAME} spends in t"
    assert summary.loc[name, "mean"] == pytest.approx(run.residence(NAME)[:, 1].sum())
    assert summary.loc[name, "ess"] == pytest.approx(run.ess(NAME)[1])
    assert np.array_equal(draws[name], run.trace(NAME)[..., 1].ravel())
    assert np.array_equal(draws["log-density"], run.log_density.ravel())


def test_arviz_reads_the_run(run):
    r_hat = arviz.rhat(run.to_arviz())[f"{NAME} time".replace("/", "∕")].to_numpy()
    assert r_hat == pytest.approx(run.r_hat(NAME), abs=1e-4)


def test_any_sufficient_statistic_has_a_trace():
    run = quiet_sample(case("chain_e1"), sweeps=100, seed=1)
    series = per_draw.series(run, "jumps of X2 s0→s1 given X1=s1")
    assert series.values.mean() == pytest.approx(run.transitions("X2")[1, 0, 1])
    with pytest.raises(ce.InputError, match="Did you mean 'time X2 spends in s1'"):
        ce.plots.trace(run, "time X2 spend in s1")
