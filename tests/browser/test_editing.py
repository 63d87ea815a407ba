import json
import re

import numpy as np
import pytest
from driving import ROOT, centre, expect, free_port, panel_serve

import ctbn_explorer as ce
from ctbn_explorer.examples.families import chain


def add_node(user, name, across, down):
    box = user.labelled("Network canvas").bounding_box()
    user.page.mouse.dblclick(box["x"] + across * box["width"], box["y"] + down * box["height"])
    expect(user.labelled("Node name")).to_be_focused()
    user.page.keyboard.type(f"{name}\n")
    user.has(f"Node {name}")


def set_rates(user, on, off):
    user.type("Rate from no to yes", on)
    user.type("Rate from yes to no", off)


def build_rain(user):
    user.press("New")
    user.sees("Double-click here")
    for i, name in enumerate(["Rain", "Wet", "Slip"]):
        add_node(user, name, 0.17 + 0.33 * i, 0.5)
    for parent, child in [("Rain", "Wet"), ("Wet", "Slip")]:
        user.drag(user.node(parent), user.node(child))
        user.has(f"Arc {parent} to {child}")
        user.choose("Preset", f"Follow {parent}")
        user.type("Preset value", "4")
        user.press("Apply")
        expect(user.labelled("Rate from yes to no")).to_have_value("4")
    user.page.mouse.click(*user.node("Rain"))
    expect(user.labelled("Node name")).to_have_value("Rain")
    set_rates(user, "0,5", "1.5")
    user.page.mouse.click(*user.spot("Slip", "yes", 2 / 3))
    user.has("Slip = yes at 2")


def rain_in_code(*more):
    follow = {"no": [[0, 0.04], [4, 0]], "yes": [[0, 4], [0.04, 0]]}
    nodes = [
        ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1.5, 0]]),
        ce.Node("Wet", ["no", "yes"], parents=["Rain"], rates=follow),
        ce.Node("Slip", ["no", "yes"], parents=["Wet"], rates=follow),
    ]
    return ce.Scenario(ce.Network(nodes), ce.Evidence(3, [ce.Point("Slip", "yes", 2), *more]))


def test_from_an_empty_canvas_to_the_right_posterior(user):
    build_rain(user)
    user.drag(user.spot("Wet", "no", 0), user.spot("Wet", "no", 1 / 6))
    user.has("Wet = no from 0 to 0.5")
    exact = ce.exact_posterior(rain_in_code(ce.Interval("Wet", "no", 0, 0.5)))
    assert ce.exact_posterior(user.saved()).statistics() == pytest.approx(exact.statistics())
    user.run(8000)
    user.round_trips()
    user.page.mouse.move(*user.spot("Rain", "yes", 1 / 3))
    user.shoot("rain")
    shown = re.fullmatch(r"Rain = yes at t = 1: probability ≈ (.*)", user.page.inner_text(".tip"))
    assert float(shown[1]) == pytest.approx(exact.marginal("Rain", 1)[0, 1], abs=0.04)


def test_nodes_and_arcs(user):
    x, y = user.node("X4")
    user.drag((x, y), (x - 100, y))
    user.drag(user.node("X1"), user.node("X0"))
    user.sees("copied to each state of X1")
    ring = user.labelled("Node X4").locator(".ring").bounding_box()
    user.drag((ring["x"] + ring["width"] / 2, ring["y"] + 3), user.node("X0"))
    user.has("Arc X4 to X0")
    user.shoot("cycle")
    network = user.saved().network
    assert network["X0"].parents == ("X1", "X4")
    assert network["X4"].position[0] < network["X1"].position[0] - 80
    assert (network.rates("X0") == chain().network.rates("X0")).all()

    user.page.mouse.click(*centre(user.labelled("Arc X2 to X3").locator(".reach")))
    user.page.keyboard.press("Delete")
    user.sees("averaged over the states of X2")
    user.page.mouse.click(*user.node("X2"))
    user.page.keyboard.press("Delete")
    user.sees("Deleted X2 and its 2 observations")
    for _ in range(2):
        user.page.keyboard.press("ControlOrMeta+z")
    user.has("Arc X2 to X3")
    user.page.keyboard.press("ControlOrMeta+Shift+z")
    user.lacks("Arc X2 to X3")
    user.type("Node name", "X3")
    user.sees("already a node called X3")


@pytest.mark.exhaustive
def test_fifty_nodes_can_be_arranged_panned_and_zoomed(user, tmp_path):
    ce.save(chain(50), tmp_path / "long.json")
    user.open(tmp_path / "long.json")
    user.has("Node X49")
    user.press("Arrange")
    user.ready().shoot("fifty")
    fitted = user.node("X20")
    box = user.labelled("Network canvas").bounding_box()
    user.drag((box["x"] + 3, box["y"] + 3), (box["x"] + 43, box["y"] + 3))
    assert user.node("X20")[0] == pytest.approx(fitted[0] + 40, abs=1)
    user.page.mouse.wheel(0, -300)
    user.until(lambda: user.node("X20")[0] > fitted[0] + 60)
    user.press("Fit the network")
    assert user.node("X20") == pytest.approx(fitted, abs=1)
    user.page.mouse.move(*user.spot("X1", "s0", 0.5))
    user.page.mouse.wheel(0, 9000)
    user.sees("to 50 of 50")


def test_states_pasting_and_the_initial_distribution(newcomer, url):
    user = newcomer(permissions=["clipboard-read", "clipboard-write"])
    user.visit(f"{url}?example=two_components").has("Node Y")
    user.page.evaluate(
        "navigator.clipboard.writeText('-3\\t1,5\\t1,5\\n2\\t\\t0,25\\n1\\t7\\t0\\n')"
    )
    user.labelled("Rate from a to b").click()
    user.page.keyboard.press("ControlOrMeta+v")
    expect(user.labelled("Rate from b to b")).to_have_value("-2.25")
    user.press("Add a state")
    user.type("Name of state 4", "extra")
    user.press("Remove state c")
    user.sees("The rates of Y given it were dropped")
    user.type("Initial probability of a", "1")
    user.sees("not 1")
    user.press("Rescale to 1")
    user.ready()
    node = user.saved().network["X"]
    assert node.states == ("a", "b", "extra")
    assert node.rates["a",][0] == (-1.6, 1.5, 0.1)
    assert node.initial[()] == pytest.approx([0.6, 0.2, 0.2])


def test_painting_moving_and_resizing_evidence(user):
    user.drag(user.spot("X2", "s1", 1 / 6), user.spot("X2", "s1", 1 / 3))
    user.has("X2 = s1 from 0.5 to 1")
    user.drag(user.spot("X2", "s1", 1 / 3), user.spot("X2", "s1", 0.41))
    user.has("X2 = s1 from 0.5 to 1.23")
    user.drag(user.spot("X2", "s3", 2 / 3), user.spot("X2", "s3", 0.414))
    user.has("X2 = s3 from 1.23 to 2")
    expect(user.page.locator(".jump text")).to_have_text("jump")
    user.page.mouse.click(*user.spot("X4", "s2", 0.5))
    user.has("X4 = s2 at 1.5")
    user.drag(user.spot("X4", "s2", 0.5), user.spot("X4", "s3", 5 / 6))
    user.labelled("X4 = s3 at 2.5").click()
    user.labelled("Observation").get_by_role("button", name="s1").click()
    user.has("X4 = s1 at 2.5")
    user.press("Done")
    user.press("Noisy")
    user.page.mouse.click(*user.spot("X0", "s2", 0.5))
    user.has("Noisy reading of X0 at 1.5")
    user.page.mouse.click(*user.spot("X0", "s2", 0.5))
    user.type("Weight of s4", "0")
    user.shoot("evidence")
    seen = user.saved().evidence
    assert seen.events("X2")[2].left == "s1"
    assert dict(seen.observations[-1].likelihood) == {
        "s0": 0.2,
        "s1": 0.2,
        "s2": 0.8,
        "s3": 0.2,
        "s4": 0,
    }
    user.labelled("X4 = s1 at 2.5").click()
    user.page.keyboard.press("Delete")
    user.lacks("X4 = s1 at 2.5")

    user.press("Zoom time in")
    user.lacks("X0 = s0 at 0")
    x, y = centre(user.labelled("Time axis"))
    user.drag((x - 300, y), (x + 300, y))
    user.has("X0 = s0 at 0")


def test_the_evidence_table_and_the_horizon(user):
    user.press("Evidence table (10)")
    user.press("+ Observation")
    expect(user.labelled("Node 11")).to_be_focused()
    user.page.keyboard.press("Tab")
    user.page.keyboard.press("Tab")
    user.page.keyboard.type("0,125")
    user.page.keyboard.press("Tab")
    user.page.keyboard.type("2.5\n")
    user.has("X1 = s0 from 0.125 to 2.5")
    user.type("Horizon", "2")
    user.sees("lies outside the horizon")
    user.shoot("table")
    user.press("Remove what lies outside")
    user.has("X1 = s0 from 0.125 to 2")
    assert len(user.ready().saved().evidence.observations) == 6


def test_mistakes_are_marked_and_stay_to_be_corrected(user):
    user.run(50)
    user.type("Rate from s1 to s2", "-1")
    user.sees("is negative")
    user.sees("Waiting for the correction")
    user.page.reload()
    expect(user.labelled("Rate from s1 to s2")).to_have_attribute("aria-invalid", "true")
    user.type("Rate from s1 to s2", "fast")
    user.sees("must be a number, not 'fast'")
    user.shoot("bad_rate")
    user.type("Rate from s1 to s2", "1")
    user.ready().page.mouse.click(*user.spot("X3", "s4", 0))
    expect(user.page.locator(".mark.faulty")).to_have_count(2)

    user.choose("Example", "Disease progression (absorbing state)")
    user.has("Node Disease")
    user.page.mouse.click(*user.spot("Disease", "dead", 0.3))
    user.sees("probability zero")
    expect(user.page.locator(".mark.faulty")).to_have_count(2)
    user.shoot("impossible")


def test_a_bad_file_changes_nothing(user, tmp_path):
    (tmp_path / "bad.json").write_text('{"format": "ctbn-explorer", "version": 3}')
    user.open(tmp_path / "bad.json")
    user.sees("newer than")
    (tmp_path / "huge.json").write_bytes(b" " * 50_000_000)
    user.open(tmp_path / "huge.json")
    user.sees("the limit here is 8.0 MiB")
    assert user.saved() == ce.examples.load("chain_e1")


@pytest.mark.exhaustive
def test_a_simulated_truth_is_revealed_and_overlaid(user):
    user.press("Simulate a truth…")
    user.choose("Reveal X0", "reveal snapshots")
    user.shoot("simulate")
    user.press("Simulate")
    user.sees("Drew a hidden trajectory", timeout=90_000)
    user.ready().run(500)
    user.shoot("truth")
    seen = user.saved().evidence.observations
    assert [o.time for o in seen if o.node == "X0"] == [0, 0.75, 1.5, 2.25, 3]
    assert sum(np.ptp(o.span) for o in seen if o.node == "X4") == pytest.approx(3)
    canvas = user.page.locator(".lanes canvas")
    before = canvas.screenshot()
    user.labelled("hidden truth").uncheck()
    assert canvas.screenshot() != before


AWKWARD = ["<b>x</b>", "$$a$$", "=1+1", 'it\'s "q"', "雨が降る"]


@pytest.mark.exhaustive
def test_awkward_names_show_as_typed_and_travel_by_link_and_code(user, newcomer):
    for i, name in enumerate(AWKWARD):
        user.page.mouse.click(*user.node(f"X{i}"))
        expect(user.labelled("Node name")).to_have_value(f"X{i}")
        user.type("Node name", name)
        user.has(f"Node {name}")
        user.type("Name of state 1", name)
    user.ready().run(100)
    expect(user.page.locator(".node text")).to_have_text(AWKWARD)
    user.shoot("names")
    scenario = user.saved()

    user.choose("Export", "Copy as Python")
    built = {}
    exec(user.page.locator("textarea").input_value(), built)
    assert built["scenario"] == scenario
    user.page.keyboard.press("Escape")
    user.choose("Export", "Copy a link")
    student = newcomer().visit(user.page.locator("textarea").input_value())
    student.has("Node =1+1")
    assert student.saved() == scenario


def test_an_initial_network_survives_edits(user):
    path = ROOT / "tests" / "cases" / "cycle_with_open_start.json"
    user.open(path)
    user.has("Node D")
    for old in "ABCD":
        user.page.mouse.click(*user.node(old))
        expect(user.labelled("Node name")).to_have_value(old)
        user.type("Node name", old * 2)
        user.has(f"Node {old * 2}")
    edited = user.saved().network
    original = ce.load(path).network
    assert any(node.initial_parents for node in edited)
    assert all(np.array_equal(edited.initial(n * 2), original.initial(n)) for n in "ABCD")


@pytest.mark.exhaustive
def test_work_comes_back_after_the_server_restarts(newcomer):
    port = free_port()
    with panel_serve(port):
        user = newcomer().visit(f"http://localhost:{port}/explorer")
        user.type("Node name", "Kept")
        user.has("Node Kept")
    user.sees("The connection was lost")
    user.shoot("lost")
    with panel_serve(port):
        expect(user.page.locator(".banner")).to_be_hidden(timeout=60_000)
        user.ready().has("Node Kept")
        assert (
            "Kept"
            in json.loads(user.download(lambda: user.press("Save")))["network"]["nodes"][1].values()
        )
