import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
from driving import expect
from support import TABLES

import ctbn_explorer as ce
from ctbn_explorer.dashboard.tabs.data.questions import LABELS
from ctbn_explorer.io.models import loads

STAGES = ["well", "<b>ill</b>", "dead"]
RATES = [[0, 0.4, 0.1], [0.3, 0, 0.5], [0, 0, 0]]


@pytest.fixture
def visits(tmp_path):
    """A workbook with a title, dates and a gap, as a clinic might keep it."""
    network = ce.Network([ce.Node("Stage", STAGES, rates=RATES, initial=[1, 0, 0])])
    rows = [
        (
            f"P{i + 1}",
            pd.Timestamp("2020-01-01") + pd.Timedelta(days=365.25 * t),
            path.at("Stage", t),
        )
        for i, path in enumerate(ce.simulate_many(network, 4, 200, seed=1))
        for t in range(5)
    ]
    table = pd.DataFrame(rows, columns=["Patient", "Visit date", "Stage"])
    table.loc[7, "Stage"] = None
    with pd.ExcelWriter(tmp_path / "visits.xlsx") as book:
        table.to_excel(book, index=False, startrow=2)
        book.sheets["Sheet1"]["A1"] = "Follow-up visits"
    return tmp_path / "visits.xlsx"


@pytest.mark.parametrize(("size", "scheme"), [((1440, 900), "light"), ((1280, 720), "dark")])
def test_from_a_spreadsheet_of_visits_to_fitted_rates(newcomer, url, visits, size, scheme):
    user = newcomer(*size, color_scheme=scheme).visit(url)
    user.open(visits)
    user.sees("200 subjects with 999 observations")
    user.sees("unobserved, in row 11")
    user.sees("Stage (<b>ill</b>, dead, well)")
    user.choose("Count time in", "years")
    user.sees("Stage = well at t = 1")
    user.shoot(f"data_preview_{scheme}")
    user.press("Fit rates")
    user.sees("Fitted by EM", timeout=60_000)
    user.figures(4)
    user.sees("Using the editor's rates")
    user.sees("Mean stays of Stage")
    user.shoot(f"data_fit_{scheme}")
    rates = pd.read_csv(io.BytesIO(user.download(lambda: user.press("Download rates"))))
    assert len(rates) == 4
    for row in rates.to_dict("records"):
        true = RATES[STAGES.index(row["from"])][STAGES.index(row["to"])]
        assert abs(row["rate"] - true) < 3 * row["se"]
    user.press("Use these rates")
    user.has("Node Stage")
    user.sees("Using the learned rates")
    assert np.sort(user.saved().network.rates("Stage"), None)[-4:] == pytest.approx(
        np.sort(rates.rate)
    )
    user.press("Undo")
    user.has("Node X0")


@pytest.mark.exhaustive
def test_fitted_rates_stay_while_paging(user, tmp_path):
    rows = (f"{i},{t},{'aab'[(i + t) % 3]},{i + t / 7}" for i in range(30) for t in range(4))
    (tmp_path / "ward.csv").write_text("\n".join(["id,day,Severity,dose", *rows]))
    user.open(tmp_path / "ward.csv")
    user.choose("State column", "Severity")
    user.sees("Proposed from the data")
    user.choose("Network", "propose one")
    user.type("Prior weight", "5")
    user.press("Fit rates")
    user.press("Use these rates")
    user.has("Node Severity")
    fitted = user.saved().network
    user.press("Next subject →")
    user.sees("2 of 30")
    assert user.saved().network == fitted


@pytest.mark.exhaustive
def test_paging_through_subjects_is_one_undo(user, visits):
    user.open(visits)
    user.press("Show subjects on the timeline")
    user.sees("1 of 200")
    user.press("Next subject →")
    user.sees("2 of 200")
    user.type("Subject shown", "p57")
    user.sees("57 of 200")
    expect(user.page.locator(".mark")).to_have_count(5)
    expect(user.page.locator(".timeline")).to_be_in_viewport(ratio=1)
    user.run(200)
    user.shoot("data_subject")
    user.type("Subject shown", "nobody")
    user.sees("no subject 'nobody'")
    user.press("Undo")
    user.has("Node X0")
    user.lacks("Subject shown")


def test_a_dropped_table_that_cannot_tell_asks(user):
    text = "time;X0;X1\n0;s0;s0\n0,5;s1;s0\n1,25;s1;s1\n"
    dropped = user.page.evaluate_handle(
        """(text) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([atob(text)], "two.csv"));
            return transfer;
        }""",
        base64.b64encode(text.encode()).decode(),
    )
    user.page.locator(".timeline").dispatch_event("drop", {"dataTransfer": dropped})
    user.sees("The file cannot tell")
    user.shoot("data_question")
    user.choose("Rows are", "complete paths (every jump)")
    user.sees("X0 = s0 on [0, 0.5)")
    user.sees("hidden: 'X2', 'X3', 'X4'")
    user.choose("Network", "propose one")
    user.sees("X0 (s0, s1); X1 (s0, s1)")


def test_a_bad_row_is_named_and_the_work_is_kept(user, tmp_path):
    (tmp_path / "bad.csv").write_text("node,state,time\nX0,s0,0\nX0,s9,1\n")
    user.open(tmp_path / "bad.csv")
    user.sees("Row 3: Node 'X0' has no state 's9'")
    expect(user.button("Undo")).to_be_disabled()


def test_a_change_log_is_accounted_for_and_its_advice_can_be_followed(user):
    user.open(TABLES / "ratings.csv")
    user.choose("Rows are", "complete paths (every jump)")
    user.sees("Set “Follow-up ends”")
    user.choose("Count time in", "years")
    user.type("Follow-up ends", "31-12-2019")
    user.sees("time at risk 28 years")
    user.sees("Moves of Rating")
    user.labelled("More options").check()
    for label in {*LABELS.values()} - {"Sheet", "Network"}:
        user.has(label)
    user.shoot("data_options")
    user.press("Fit rates")
    user.sees("0.118")


def test_deaths_on_a_known_day_become_entries_on_the_timeline(user):
    user.open(TABLES / "rate_list.csv")
    user.has("Node state")
    user.press("New")
    user.open(TABLES / "exact_death.csv")
    user.choose("Rows are", "snapshots (visits)")
    user.type("Entered exactly", "3")
    user.sees("state enters 3 at t = 2.4")
    user.press("Show subjects on the timeline")
    user.sees("1 of 3")
    expect(user.page.locator(".toolbar")).to_be_in_viewport()
    user.until(lambda: user.page.evaluate("scrollY") == 0)
    user.page.mouse.click(*user.spot("state", "2", 1 / 2.4))
    user.page.get_by_label("Entered just then").first.check()
    user.until(
        lambda: sum(isinstance(o, ce.Entry) for o in user.saved().evidence.observations) == 2
    )
    user.shoot("entry")


@pytest.mark.exhaustive
def test_covariates_and_confusion_are_typed_in(user, tmp_path):
    rows = (f"{i},{t},{'aab'[(i * i + t // 2) % 3]},{i % 2}" for i in range(60) for t in range(6))
    (tmp_path / "ward.csv").write_text("\n".join(["id,day,state,smoker", *rows]))
    user.open(tmp_path / "ward.csv")
    user.labelled("More options").check()
    user.type("Covariates", "smoker")
    user.type("Confusion matrix", "0.99 0.01; 0.01 0.99")
    user.sees("recorded with error")
    user.press("Fit rates")
    user.sees("smoker=1 against 0", timeout=60_000)
    user.sees("How state is recorded")


@pytest.mark.exhaustive
def test_the_histograms_of_the_rates_fill_in(user, visits):
    user.open(visits)
    user.press("Sample rates")
    user.sees("draws so far", timeout=120_000)
    user.figures(1)
    user.sees("Mixed: the chains agree", timeout=120_000)
    user.figures(3)
    user.page.locator(".figures figure").first.scroll_into_view_if_needed()
    user.shoot("data_posterior")


@pytest.mark.parametrize("seen", ["complete paths", "31 snapshots each"])
def test_arcs_are_learned_back_on_the_canvas_and_adopted_in_one_edit(user, seen):
    before = user.saved().network
    user.press("Data")
    user.choose("Seen as", seen)
    user.press("Simulate data from this network and learn it back")
    arcs = user.page.locator(".beliefs .arc.found[data-arc]")
    expect(arcs).to_have_count(4, timeout=120_000)
    expect(user.page.locator(".canvas")).to_be_in_viewport(ratio=0.9)
    user.sees("4 found, 0 missed")
    if user.button("Stop").is_visible():
        user.shoot("arcs_learning")
        user.press("Stop")
    expect(user.page.locator('[data-arc="X0 to X1"] .line')).to_have_css(
        "opacity", re.compile(r"1|0\.9")
    )
    user.shoot("arcs")
    user.press("Use arcs and rates")
    user.sees("The learned arcs and rates are in the editor")
    after = user.saved().network
    assert after != before
    assert "X0" in after["X1"].parents
    user.press("Undo")
    user.until(lambda: user.saved().network == before)
    expect(user.button("Undo")).to_be_disabled()


@pytest.mark.exhaustive
def test_with_few_data_arcs_are_missed(user):
    user.choose("Example", "Drug effect (with a cycle)")
    user.press("Data")
    user.type("Subjects", "2")
    user.press("Simulate data from this network and learn it back")
    expect(user.page.locator(".beliefs .arc.missed").first).to_be_attached(timeout=60_000)
    user.shoot("arcs_missed")
    user.press("Hide")
    expect(user.page.locator(".beliefs [data-arc]")).to_have_count(0)


@pytest.mark.exhaustive
def test_results_and_models_are_exported(user, tmp_path):
    def exported(option):
        return user.download(lambda: user.choose("Export", option))

    user.choose("Export", "Report (HTML)")
    user.sees("Press Run first")
    user.run(300)
    for option, column in [("Marginals", "exact"), ("Statistics", "se"), ("Trajectories", "end")]:
        assert pd.read_csv(io.BytesIO(exported(f"{option} (CSV)")))[column].max() > 0
    assert len(loads(exported("Model for CTBN-RLE")).evidence.observations) == 10
    assert len(loads(exported("Model for causal-hub")).network) == 5
    user.sees("Left out")
    user.page.set_content(exported("Report (HTML)").decode())
    expect(user.page.locator(".bk-Figure")).to_have_count(10)
    user.shoot("report")
