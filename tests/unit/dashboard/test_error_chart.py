"""What the page's error chart draws and says, and the background work behind its bound."""

import threading

import pytest

import ctbn_explorer as ce
from ctbn_explorer.dashboard.jobs import shared_job, shares
from ctbn_explorer.dashboard.state import bound_study, page
from ctbn_explorer.dashboard.state.commands import perform
from ctbn_explorer.dashboard.views.charts import ChartsView
from ctbn_explorer.diagnostics.meeting_times import MeetingTimes
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.model.statistics import relative_error

PATIENCE_SECONDS = 300  # a kernel may have to be compiled


class Page:
    """A page's state and its charts, with no browser."""

    def __init__(self, name, method):
        self.state = page.State(ce.examples.load(name), method)
        self.state.share.keep_awake()
        self.view = ChartsView(self.state)

    @property
    def engine(self):
        return self.state.current.engine

    def chart(self):
        self.state.share.keep_awake()  # as each frame does, which passes on overdue turns
        return self.view.parts()["error"]

    def chart_after(self, sweeps):
        """Make more sweeps, and exchange frames until the curve has caught up."""
        self.engine.request(lambda live: live.advance(sweeps * live.per_sweep))
        while self.engine.pending:
            self.chart()
            self.engine._sampling_job.join(0.01)
        return self.chart()

    def chart_with_bound(self):
        assert self.engine.bound._shared.job.join(PATIENCE_SECONDS)
        return self.chart()


@pytest.fixture
def open_page(monkeypatch):
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    monkeypatch.setattr(shared_job, "_by_key", {})  # other tests' pages may still hold results
    pages = []

    def make(name, method="gibbs"):
        pages.append(Page(name, method))
        return pages[-1]

    yield make
    for each in pages:
        each.state.close()


@pytest.fixture
def no_exact_answer(monkeypatch):
    monkeypatch.setattr(page, "exact_if_quick", lambda scenario: None)


@pytest.fixture
def may_pair(monkeypatch):
    """An event, until which the bound's work is held up."""
    event = threading.Event()
    add = MeetingTimes.add
    monkeypatch.setattr(
        MeetingTimes, "add", lambda *given: event.wait(PATIENCE_SECONDS) and add(*given)
    )
    yield event
    event.set()


def captions(chart):
    return [text for key in ("caption", "caption_if_mixed") for text in chart[key].values()]


@pytest.mark.exhaustive
def test_the_stuck_epidemic_is_not_said_to_be_at_the_floor(open_page):
    chart = open_page("epidemic").chart_after(100)
    assert not any("At the floor" in text or "forgotten" in text for text in captions(chart))


def test_only_a_run_that_has_mixed_is_said_to_have_forgotten_its_start(open_page):
    chart = open_page("two_components").chart_after(60)
    assert chart["error"]["x"][-1] == 60
    assert chart["error"]["y"][-1] <= chart["error"]["noise_limit"][-1]
    assert chart["caption_if_mixed"]["brief"] == "At the floor: the start is forgotten."
    assert "forgotten" not in chart["caption"]["full"]


def test_independent_draws_show_the_error_of_the_run_on_screen(open_page):
    shown = open_page("likely_evidence", "importance")
    shown.chart_after(10)
    chart = shown.chart_after(990)
    error = relative_error(shown.engine.run().statistics(), shown.engine.exact.statistics())
    assert (chart["title"], chart["bound"]) == ("Error against draws", None)
    assert chart["error"]["x"] == [40, 4000]
    assert chart["error"]["y"][-1] == pytest.approx(error, abs=1e-6)


def test_a_pinned_curve_keeps_its_own_floor(open_page):
    shown = open_page("two_components")
    first = shown.chart_after(20)["error"]
    shown.view.commands()["pin"]()
    shown.state.method = "exact"
    chart = shown.chart_after(500)
    assert chart["pinned"] == [{"name": "Two components (Fig…, gibbs", **first}]
    assert chart["error"]["noise_floor"][-1] < first["noise_floor"][-1] / 2


def test_the_bound_is_the_librarys_and_its_caption_is_read_off_it(open_page, may_pair):
    shown = open_page("two_components")
    chart = shown.chart_after(5)
    assert chart["bound"] is None
    assert "The bound is being computed" in chart["caption"]["full"]
    assert shown.view.has_slow_work
    may_pair.set()
    chart = shown.chart_with_bound()
    bound = ce.burn_in_bound(shown.engine.scenario, bound_study.PAIRS, seed=1, progress=False)
    drawn = chart["bound"]
    assert drawn["y"] == pytest.approx([bound.distance(x) for x in drawn["x"]], abs=1e-6)
    enough = min(x for x, y in zip(drawn["x"], drawn["y"], strict=True) if y < 0.05)
    assert f"The bound on distance is under 5% from sweep {enough}." in chart["caption"]["full"]
    assert not shown.view.has_slow_work


def test_with_no_exact_answer_the_bound_stands_alone_and_only_for_gibbs(open_page, no_exact_answer):
    shown = open_page("two_components")
    shown.chart_after(5)
    chart = shown.chart_with_bound()
    assert (chart["title"], chart["error"]) == ("Bound on burn-in", None)
    assert "not “mixed”" in chart["caption"]["full"]
    shown.state.method = "blocked"
    assert "for method gibbs only" in shown.chart_after(5)["waiting"]


def test_another_method_is_drawn_without_the_bound(open_page):
    shown = open_page("two_components")
    shown.chart_after(5)
    assert shown.chart_with_bound()["bound"]
    shown.state.method = "blocked"
    chart = shown.chart_after(5)
    assert chart["bound"] is None
    assert "for method gibbs only" in chart["caption"]["full"]


@pytest.mark.exhaustive
def test_pairs_that_never_meet_draw_no_bound(open_page, no_exact_answer):
    shown = open_page("locked_modes")
    shown.chart_after(5)
    chart = shown.chart_with_bound()
    assert chart["bound"] is None
    assert all(text.startswith("No bound") and "had not met" in text for text in captions(chart))


def test_a_bound_that_fails_says_why_and_stops_nothing_else(open_page, monkeypatch):
    def refuse(*_):
        raise TooLarge("Too many jumps.")

    monkeypatch.setattr(MeetingTimes, "add", refuse)
    shown = open_page("two_components")
    shown.chart_after(5)
    assert "No bound: Too many jumps." in shown.chart_with_bound()["caption"]["full"]
    assert not shown.engine.error


def test_the_bound_waits_for_a_sweep_is_shared_and_ends_with_the_last_edit(open_page, may_pair):
    one, other = open_page("two_components"), open_page("two_components")
    other.state.seed = 2
    one.chart_after(0)
    assert not one.view.has_slow_work
    one.chart_after(1)
    other.chart_after(1)
    job = one.engine.bound._shared.job
    perform(one.state, "reset", {})
    assert job is other.engine.bound._shared.job is one.engine.bound._shared.job
    perform(one.state, "clear_evidence", {})
    assert not job.cancelled
    assert one.engine.bound.curve is None
    perform(other.state, "clear_evidence", {})
    assert job.cancelled
