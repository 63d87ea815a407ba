"""A short random walk with a real mouse and keys. tests/unit/dashboard has the long one."""

import json
import os
import random

import pytest
from driving import expect

from ctbn_explorer.dashboard.state import saved_drafts

STORED_TEXTS = """() => Object.keys(localStorage)
    .filter((name) => name.startsWith("ctbn-explorer:document:"))
    .map((name) => JSON.parse(localStorage[name]).text)"""


def drawn(user):
    """The nodes and states on the timeline, its number of marks, and its horizon."""
    script = """(lanes) => lanes.map((lane) =>
        [lane.dataset.node, [...lane.querySelectorAll(".row")].map((row) => row.dataset.state)])"""
    lanes = user.page.locator(".lanes .lane").evaluate_all(script)
    marks = user.page.locator(".lanes .mark").count()
    return lanes, marks, float(user.labelled("Horizon").input_value())


def observe(user, chance):
    node, states = drawn(user)[0][0]
    user.page.mouse.click(*user.spot(node, chance.choice(states), chance.uniform(0.1, 0.9)))
    user.page.keyboard.press("Escape")  # in case that opened the editor of a mark


def rename(user, chance):
    user.type("Node name", f"N{chance.randrange(1000)}")


def change_horizon(user, chance):
    user.type("Horizon", f"{drawn(user)[2] + 1:g}")


def change_seed(user, chance):
    user.type("Seed", str(chance.randrange(100)))


def change_method(user, chance):
    user.choose("Method", chance.choice(["gibbs", "blocked"]))


def run_or_pause(user, chance):
    user.page.locator("button.run").click()


def step_through(user, chance):
    user.choose("Method", "gibbs")
    user.round_trips()
    if user.page.locator(".verdict").inner_text() == "needs a correction":
        return  # the observations so far are impossible
    user.press("Step through an update")
    user.sees("1 of")
    user.page.keyboard.press("ArrowRight")
    user.sees("2 of")
    user.page.keyboard.press("Escape")


def undo_then_redo(user, chance):
    before = (drawn(user), user.labelled("Seed").input_value())
    if user.button("Undo").is_enabled():
        user.page.keyboard.press("ControlOrMeta+z")
        user.page.keyboard.press("ControlOrMeta+Shift+z")
        user.round_trips()
    assert (drawn(user), user.labelled("Seed").input_value()) == before


def undo(user, chance):
    user.page.keyboard.press("ControlOrMeta+z")


def open_example(user, chance):
    user.choose("Example", chance.choice(["Locked modes", "Two components (Figure 1)"]))


def reload(user, chance):
    before = (drawn(user), user.labelled("Seed").input_value())
    user.page.reload()
    expect(user.page.locator(".verdict")).to_be_visible()
    user.round_trips()
    assert (drawn(user), user.labelled("Seed").input_value()) == before


ACTIONS = [
    *(observe, observe, rename, change_horizon, change_seed, change_method, run_or_pause),
    *(step_through, undo_then_redo, undo, open_example, reload),
]


def check(user):
    """What is drawn is what Ctrl-S writes and what the browser keeps."""
    user.round_trips()
    saved = json.loads(user.download(lambda: user.page.keyboard.press("ControlOrMeta+s")))
    lanes = [[node["name"], node["states"]] for node in saved["network"]["nodes"]]
    evidence = saved["evidence"]
    assert drawn(user) == (lanes, len(evidence["observations"]), evidence["horizon"])
    kept = [saved_drafts.accept(json.loads(text)) for text in user.page.evaluate(STORED_TEXTS)]
    assert saved_drafts.accept(saved) in kept
    expect(user.page.locator(".banner.refused")).to_be_hidden()


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(int(os.environ.get("WALKS", 1))))
def test_what_is_drawn_is_saved_and_kept(newcomer, url, seed):
    chance = random.Random(seed)
    user = newcomer().visit(f"{url}?example=two_components")
    user.has("Node Y")
    for action in chance.sample(ACTIONS * 2, 2 * len(ACTIONS)):
        print(action.__name__)  # pytest shows these if the walk fails
        action(user, chance)
        check(user)
