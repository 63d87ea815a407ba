import pytest
from driving import expect


@pytest.mark.parametrize(
    ("method", "sign"),
    [
        ("uniformization", "virtual jump"),
        ("tempered", "Swap rates up the ladder"),
        ("importance", "have collapsed"),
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
        user.sees("cuts the ladder" if method == "tempered" else "carry most of the weight")
        user.shoot(f"mixing_{method}")


def test_blocks_cure_locked_modes(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.choose("Method", "blocked")
    user.run(1000)
    expect(user.page.locator(".node.resampled")).to_have_count(2)
    expect(user.page.locator(".verdict")).to_have_text("mixed")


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
    expect(user.page.locator(".listing tr")).to_have_count(6)
    user.shoot("compare")
