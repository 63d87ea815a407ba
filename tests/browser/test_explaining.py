"""The Mixing tab's explanation, its switch, its cures and its sequences, with a mouse and keys."""

import pytest
from playwright.sync_api import expect

SWITCH = "Show where it is slow"
GUILTY_ARC = "Arc X to Y, which slows the chains"
LONG = {"timeout": 90_000}  # a cure's sampler may have to be compiled


def open_stuck_run(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.run(400)
    user.page.locator(".verdict").click()
    user.sees("The arc X → Y holds them in place", **LONG)


def figure_boxes(user, count):
    user.figures(count)
    return [one.bounding_box() for one in user.page.locator(".figures figure:visible").all()]


def redness(user, node, fraction):
    """How much more red than green a lane's shading is, this far along."""
    script = """(canvas, [x, y]) => {
        const { left, top } = canvas.getBoundingClientRect();
        const pen = canvas.getContext("2d");
        const column = pen.getImageData(x - left, y - top + 4, 1, 1).data;
        return column[0] - column[1];
    }"""
    return user.page.locator(".lanes canvas").evaluate(script, user.spot(node, "d", fraction))


@pytest.mark.exhaustive
def test_a_stuck_run_is_explained_shaded_and_cured(user):
    open_stuck_run(user)
    first, second, mode, _ = figure_boxes(user, 4)
    assert first["y"] == second["y"] < mode["y"]
    assert mode["width"] > first["width"] + second["width"]

    user.labelled(SWITCH).focus()
    user.page.keyboard.press("Space")
    user.has(GUILTY_ARC)
    for part in (".timeline", ".network", ".notes"):
        expect(user.page.locator(part)).to_be_in_viewport(ratio=1)
    user.until(lambda: redness(user, "X", 0.25) > redness(user, "X", 0.99) + 40)
    user.page.mouse.move(*user.spot("X", "b", 0.25))
    expect(user.page.locator(".tip")).to_contain_text("it needs at least")
    user.shoot("explanation_beside")

    user.press("Resample X and Y as one block")
    expect(user.page.locator(".counter")).to_have_text("sweep 2500", **LONG)
    expect(user.button("Run")).to_be_visible()
    expect(user.page.locator(".listing tr").last).to_contain_text(
        "blocked (X + Y)2,500mixed", **LONG
    )
    user.lacks(GUILTY_ARC)
    user.until(lambda: redness(user, "X", 0.25) < 25)
    before, now, *_ = figure_boxes(user, 5)
    assert before["y"] == now["y"]
    user.shoot("explanation_cured")

    user.page.mouse.click(*user.spot("X", "b", 0.3))  # an observation, and so another scenario
    user.sees("Press Run to see where the chains are slow")
    expect(user.page.locator(".listing")).to_have_count(0)
    user.press("Hide")
    user.sees("posterior probability")
    expect(user.labelled(SWITCH)).not_to_be_checked()
    expect(user.page.locator(".chart").first).to_be_visible()


@pytest.mark.exhaustive
def test_clicking_a_sequence_shows_its_draws(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.choose("Method", "blocked")
    user.run(200)
    user.press("Mixing")
    user.press("Sequences")
    titles = "() => Bokeh.documents.flatMap((one) => one.roots()).map((root) => root.title?.text)"

    def is_drawn(sequence):
        expect(user.button(sequence)).to_have_attribute("aria-pressed", "true")
        user.until(lambda: f"X: {sequence}" in user.page.evaluate(titles))

    user.press("a → c → d")
    is_drawn("a → c → d")
    user.button("a → b → d").focus()
    user.page.keyboard.press("Enter")
    is_drawn("a → b → d")
    expect(user.button("a → b → d")).to_be_focused()
    user.shoot("sequences")


@pytest.mark.exhaustive
def test_on_a_phone_the_switch_brings_the_timeline_and_the_network_into_view(newcomer, url):
    user = newcomer(390, 844, has_touch=True, is_mobile=True).visit(url)
    open_stuck_run(user)
    user.figures(4)
    assert user.page.evaluate("document.documentElement.scrollWidth") <= 390
    user.labelled(SWITCH).tap()
    expect(user.page.locator(".lanes")).to_be_in_viewport(ratio=1)
    expect(user.labelled(GUILTY_ARC)).to_be_in_viewport()
    user.shoot("explanation_phone")
