import re

import pytest
from driving import expect

pytestmark = pytest.mark.exhaustive


@pytest.mark.parametrize(
    ("method", "sign"),
    [
        ("uniformization", "virtual jump"),
        ("tempered", "Swap rates up the ladder"),
        ("importance", "have collapsed"),
        ("followers", "One draw from each of"),
        ("particle", "Estimated log-likelihood"),
        ("auto", 'Chose "exact"'),
    ],
)
def test_each_method_runs_live(user, method, sign):
    user.choose("Method", method)
    user.run(300 if method != "importance" else 3000)
    user.sees(sign)
    user.sees("against the exact answer")
    user.shoot(f"method_{method}")
    if method in ("tempered", "importance"):
        user.press("Mixing")
        user.press("Diagnostics")
        user.sees("cuts the ladder" if method == "tempered" else "carry most of the weight")
        user.shoot(f"mixing_{method}")


def test_blocks_cure_locked_modes(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.choose("Method", "blocked")
    user.run(1000)
    expect(user.page.locator(".node.resampled")).to_have_count(2)
    expect(user.page.locator(".verdict")).to_have_text("mixed")


@pytest.mark.parametrize(
    ("title", "node"),
    [("Fault tree (which part failed?)", "Cooling"), ("Epidemic (who had it first?)", "P5")],
)
def test_gibbs_is_stuck_and_the_advice_cures_it(user, title, node):
    verdict = user.page.locator(".verdict")
    user.choose("Example", title)
    user.has(f"Node {node}")
    user.run(500)
    expect(verdict).to_have_text("not mixed")
    advice = user.page.get_by_role("button", name="Not mixing: try")
    method = advice.inner_text().split()[-1]
    user.shoot(f"stuck_{node}")
    advice.click()
    expect(user.labelled("Method").and_(user.page.locator("select"))).to_have_value(method)
    user.ready().run(3000)
    expect(verdict).to_have_text(re.compile("^(mixed|enough draws)$"))
    expect(advice).to_have_count(0)


def test_particles_die_and_split_on_the_timeline(user):
    user.choose("Example", "Epidemic (who had it first?)")
    user.has("Node P5")
    user.choose("Method", "particle")
    user.page.mouse.click(*user.node("P5"))
    user.sees("splits")
    user.until(lambda: user.pixels("--bad") and (user.pixels("--good") or user.press("Step")))
    user.shoot("particles")
    user.choose("Method", "gibbs")
    user.until(lambda: not user.pixels("--bad"))


def test_a_method_that_cannot_cope_names_one_that_can(user):
    user.choose("Example", "Ising grid (too large to solve)")
    user.choose("Method", "exact")
    user.sees('Use method "gibbs"')
    user.choose("Method", "gibbs")
    user.ready()


def test_the_methods_race(user):
    user.choose("Example", "Chain with likely evidence")
    user.press("Compare")
    user.page.get_by_role("checkbox", name="tempered").uncheck()
    user.type("Seconds each", "0,5")
    user.press("Start the race")
    user.has("Progress")
    user.sees("weighted draws are worth", timeout=90_000)
    user.figures(3)
    expect(user.page.locator(".listing tr")).to_have_count(10)
    user.shoot("compare")
