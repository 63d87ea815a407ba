"""Two coupled chains meet on the timeline."""

import pytest
from driving import expect

SCREENS = {"desk": (1440, 900), "projector": (1280, 720), "phone": (390, 844)}
COMPILING_MS = 120_000


def hold_a_pair(user):
    """Show two chains, and stop them while they are apart."""
    user.press("Two chains")
    user.press("Hold")
    user.sees("still differs", timeout=COMPILING_MS)
    expect(user.button("Play")).to_be_enabled()
    user.round_trips()


@pytest.mark.parametrize(
    "screen", [pytest.param(s, marks=[pytest.mark.exhaustive] * (s != "desk")) for s in SCREENS]
)
def test_the_marks_shrink_until_the_chains_have_met(newcomer, url, screen):
    user = newcomer(*SCREENS[screen]).visit(f"{url}?example=chain_e2")
    if screen == "projector":
        user.press("Presentation mode")
    expect(user.button("Two chains")).to_have_count(0)
    user.run(5)
    hold_a_pair(user)
    assert user.pixels("--warm") > 0
    assert user.pixels("--line") > 0
    caption = user.page.locator(".meeting .outcome")
    sweeps = int(caption.inner_text().split("after ")[1].split()[0])
    user.button("One sweep").focus()
    user.page.keyboard.press("Enter")
    expect(caption).to_contain_text(f"after {sweeps + 1} sweep")
    user.shoot(f"two_chains_{screen}")
    assert user.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    user.press("Play")
    user.sees("chains met after", timeout=COMPILING_MS)
    expect(user.button("One sweep")).to_be_disabled()
    assert user.pixels("--warm") == 0
    user.shoot(f"two_chains_met_{screen}")
    if screen == "projector":  # the timeline is narrowest with the tabs beside it
        user.press("Posterior and Mixing beside the timeline")
        user.shoot("two_chains_docked")
        assert user.page.locator(".timeline").evaluate("(e) => e.scrollWidth <= e.clientWidth")
    user.press("Two chains")
    user.sees("current trajectory")
    assert user.pixels("--line") == 0


@pytest.mark.exhaustive
def test_the_pair_follows_edits_and_gives_way_to_the_other_controls(newcomer, url):
    user = newcomer().visit(f"{url}?example=chain_e1")
    caption = user.page.locator(".meeting .outcome")
    user.run(5)
    hold_a_pair(user)
    user.press("Step through an update")
    user.press("Leave the steps")  # they hide the timeline
    expect(user.button("Two chains")).to_be_visible()
    expect(caption).to_have_count(0)
    for control in ("Step", "Now", "Run"):
        hold_a_pair(user)
        user.lacks("Now line")
        user.press(control)
        expect(caption).to_have_count(0)

    changes = [
        lambda: user.page.mouse.click(*user.spot("X2", "s3", 0.5)),
        lambda: user.press("Undo"),
        lambda: user.choose("Method", "blocked"),
        lambda: user.press("New pair"),
    ]
    hold_a_pair(user)
    expect(user.button("Run")).to_be_visible()
    for change in changes:
        change()
        user.press("Hold")  # which only a pair that has started again offers
        expect(user.button("Play")).to_be_enabled()

    user.type("Horizon", "1")  # the evidence then lies outside
    expect(caption).to_have_count(0)
    user.press("Undo")
    expect(caption).to_be_visible()
