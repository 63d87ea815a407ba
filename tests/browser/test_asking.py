"""Questions about whole paths, on the page."""

import re

import pytest
from driving import centre, expect

import ctbn_explorer as ce

SCREENS = {"desk": (1440, 900), "projector": (1280, 720), "phone": (390, 844)}


@pytest.mark.parametrize(
    "screen", [pytest.param(s, marks=[pytest.mark.exhaustive] * (s != "desk")) for s in SCREENS]
)
def test_a_condition_is_built_by_clicking(newcomer, url, screen):
    user = newcomer(*SCREENS[screen]).visit(f"{url}?example=cardiac_assist")
    if screen == "projector":
        user.press("Presentation mode")
        user.press("Posterior and Mixing beside the timeline")
    user.press("Posterior")
    user.sees("P(it has held by t = 1) = 0.6579 exactly", timeout=60_000)
    user.figures(1)
    user.shoot(f"passage_{screen}")
    chips = user.page.locator(".term")
    for left in range(chips.count(), 0, -1):
        expect(chips).to_have_count(left)
        chips.first.click()
    user.sees("P(Motor = ok has held by t = 1) = 1 exactly")
    for node, join in (("Pump A", "Add"), ("Pump B", "+ and"), ("Switch", "+ or")):
        user.choose("Node", node)
        user.choose("State", "failed")
        user.press(join)
        user.has(f"Remove {node} = failed")
    user.sees("= 0.5084 exactly")  # 1 − exp(−0.2) (1 − (1 − 1/e)²)
    user.type("By time", "0.5")
    user.sees("by t = 0.5) = 0.2352 exactly")
    user.choose("State", "ok")
    user.press("+ and")
    user.sees("Switch cannot be failed and ok at once")


@pytest.mark.parametrize("screen", ["desk", "projector"])
@pytest.mark.exhaustive
def test_the_now_line_sets_what_was_known_against_hindsight(newcomer, url, screen):
    user = newcomer(*SCREENS[screen]).visit(f"{url}?example=disease_progression")
    scenario = ce.examples.load("disease_progression")
    expect(user.button("Now")).to_have_count(0)
    user.run(2000)

    def shown(time):
        user.page.mouse.move(*user.spot("Disease", "dead", time / 10 + 0.001))
        user.page.mouse.move(*user.spot("Disease", "dead", time / 10))
        found = re.search(r"≈ ([\d.]+)", user.page.locator(".tip").inner_text())
        return float(found[1]) if found else -1

    user.press("Now")
    line = user.labelled("Now line")
    user.drag(centre(line.locator(".knob")), user.spot("Disease", "well", 0.7))
    assert float(line.get_attribute("aria-valuenow")) == pytest.approx(7, abs=0.05)
    forecast = ce.filtered(scenario, "Disease", [9])[0, -1]
    user.until(lambda: abs(shown(9) - forecast) < 0.015)
    if screen == "projector":
        user.press("Presentation mode")
    user.press("Posterior and Mixing beside the timeline")
    user.choose("Node", "Disease")
    user.choose("State", "dead")
    user.sees("Only hindsight uses the evidence that comes later")
    user.type("At time", "9")
    user.sees(re.compile(rf"That is hindsight. As known at t = [67].* it is {forecast:.3f}"[:-1]))
    expect(user.page.locator(".mark.later")).to_have_count(1)
    user.figures(2)
    user.shoot(f"now_{screen}")
    user.press("Hindsight")
    hindsight = ce.exact_posterior(scenario).marginal("Disease", [9])[0, -1]
    assert hindsight > forecast + 0.3
    user.until(lambda: abs(shown(9) - hindsight) < 0.05)
    line.focus()
    user.page.keyboard.press("Home")
    expect(line).to_have_attribute("aria-valuenow", "0")
    user.press("Now")
    user.lacks("Now line")
    user.press("Show a “now” line")
    user.has("Now line")


def test_each_method_has_a_line_in_a_group(user):
    menu = user.labelled("Method").and_(user.page.locator("select"))
    assert menu.locator("optgroup").count() == 5
    assert all(
        re.match(r"[\w-]+: \S+ \w+", t) for t in menu.locator("optgroup option").all_inner_texts()
    )
    menu.select_option(label="exact: perfect draws, for small networks")
    expect(menu.locator("option:checked")).to_have_text("exact")
    user.run(5)


@pytest.mark.exhaustive
def test_the_error_of_mean_field_is_mapped(user):
    user.press("Experiments")
    user.choose("Experiment", "The error of mean field, an approximation")
    user.press("Run experiment")
    user.figures(2)
    user.shoot("mean_field_error")
