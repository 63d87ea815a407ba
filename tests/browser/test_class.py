"""Follows docs/class.md row by row, on a projector, and checks each thing that it says is seen."""

import re

import pytest
from driving import ROOT, centre, expect

pytestmark = pytest.mark.exhaustive

PLAN = (ROOT / "docs/class.md").read_text(encoding="utf-8")
ROWS = [line.split(" | ") for line in PLAN.splitlines() if re.match(r"\| \d+–\d+: ", line)]


def the_model(user, says):
    user.page.mouse.click(*user.node("Pain"))
    stay = user.page.locator(".grid .stay").last
    expect(stay).to_have_text(says(r"from ([\d.]+) hours"))
    user.choose("Rates when Drug is", "high")
    expect(stay).to_have_text(says(r"hours to ([\d.]+)\."))
    for arc in ("Hungry to Eating", "Eating to Stomach", "Stomach to Hungry"):
        user.has(f"Arc {arc}")
    expect(stay).to_be_in_viewport()


def evidence(user, says):
    def answer():
        found = re.search(r"severe at t = 5\) = ([\d.]+)", user.page.locator(".notes").inner_text())
        return found and f"{float(found[1]):.2f}"

    user.press("Posterior and Mixing beside the timeline")
    user.choose("Node", "Disease")
    user.choose("State", "severe")
    user.type("At time", "5")
    user.until(lambda: answer() == says(r"5: it is ([\d.]+)\."))
    user.press("Pin as “before”")
    user.page.mouse.click(*user.spot("Disease", "mild", 0.6))
    user.press("Delete observation")
    user.until(lambda: answer() == says(r"now it is ([\d.]+)\."))
    user.sees("Before, it was 0.57")
    user.figures(1)
    user.shoot("class_evidence")
    user.press("Undo")
    user.until(lambda: answer() == says(r"5: it is ([\d.]+)\."))


def one_update(user, says):
    user.page.mouse.click(*user.node("X"))
    user.press("Step through an update")
    user.sees("Pick a node: X")
    expect(user.page.locator(".lesson .evidence > *")).to_have_count(9)  # X's twice: old and new
    for title in ("Cut time", "Pass backwards", "Look at the past", "Combine them"):
        user.press("Next →")
        user.sees(title)
        assert not re.search(r"\[[abcxy][],]", user.page.locator(".words code").inner_text())
        assert not re.search(r"[_=ξτ(]", user.page.locator(".words p").inner_text())
    user.sees("with probability 1.000")
    user.press("Next →")
    x, y = centre(user.labelled("ξ").locator("rect").last)
    user.drag((x, y), (x, y + 25))
    user.sees("What if we had drawn")
    user.page.keyboard.press("End")
    user.sees("Replace the old path")
    stays = user.page.locator(".lesson rect[fill-opacity='0.6']").all()
    assert min(stay.bounding_box()["width"] for stay in stays) > 15
    user.shoot("class_update")
    user.press("New update")
    user.sees("Pick a node: X")


def burn_in(user, says):
    def sweeps_to_the_floor():
        user.labelled("Speed").press("End")
        user.press("Run")
        chart = user.page.locator(".error-chart canvas")

        def reading():
            label = chart.get_attribute("aria-label") or ""
            return [*map(float, re.findall(r"[\d.]+(?=%| sweeps)", label))] or [9, 0, 0]

        user.until(lambda: (now := reading())[0] < 1.3 * now[2])
        return reading()[1]

    for node in ("X0", "X1"):
        user.press("Step")
        expect(user.page.locator(".node.resampled")).to_have_attribute("data-name", node)
    slow = sweeps_to_the_floor()
    assert 50 < slow < 250
    expect(user.page.locator(".verdict")).to_have_text("not mixed")
    user.sees("At the floor on average; “mixed” asks more")
    user.press("Pause")
    user.press("Pin")
    user.choose("Example", "Chain e5: extremely unlikely")
    user.ready()
    assert sweeps_to_the_floor() < slow
    expect(user.button("Unpin")).to_be_visible()


def failure(user, says):
    user.type("Chains", "8")
    user.run(1000)
    user.press("not mixed")
    user.sees("In one story")
    user.shoot("class_failure")
    user.press(says(r"\*\*(Resample.*?)\*\*"))
    expect(user.page.locator(".verdict")).to_have_text("mixed", timeout=60_000)


def scale(user, says):
    user.press("Run")
    user.until(user.sweeps)
    user.page.mouse.click(*user.node("C3"))
    expect(user.page.locator(".node.blanket")).to_have_count(12)
    user.sees("33 million")


LESSONS = [the_model, evidence, one_update, burn_in, failure, scale]


@pytest.mark.parametrize(
    ("row", "follow"), [*zip(ROWS, LESSONS, strict=True)], ids=[f.__name__ for f in LESSONS]
)
def test_the_lesson_is_true(newcomer, url, row, follow):
    user = newcomer(1280, 720).visit(f"{url}?example=chain_e4")
    user.press("Presentation mode")
    user.choose("Example", row[1])
    expect(user.page.locator(".about b")).not_to_have_text("Chain e4: only the start seen")
    follow(user.ready(), lambda pattern: re.search(pattern, row[2])[1])
    user.shoot(f"class_{follow.__name__}_end")
