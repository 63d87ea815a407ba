"""Playback: pausing on the state in view, slow motion, the error curve, and recordings."""

import re

import pytest
from driving import User, expect

import ctbn_explorer as ce


def differing(one, other):
    """The lanes whose paths differ; a line that is only thicker does not count."""

    def moved(a, b):
        return sum(x != y and "-" not in (x, y) for x, y in zip(a, b, strict=True)) > 3

    return [i for i, pair in enumerate(zip(one, other, strict=True)) if moved(*pair)]


@pytest.mark.parametrize(
    ("method", "flat_out"), [("gibbs", False), ("gibbs", True), ("uniformization", False)]
)
def test_pause_stops_on_the_state_that_step_goes_on_from(user, method, flat_out):
    user.choose("Method", method)
    if flat_out:
        user.labelled("Speed").press("End")
    for _ in range(3):
        start = user.sweeps()
        user.press("Run")
        user.until(lambda start=start: user.sweeps() > start + 60)
        user.press("Pause")
        sweeps = user.sweeps()
        still = user.picture()
        user.settle()
        assert (user.sweeps(), differing(still, user.picture())) == (sweeps, [])
        before = user.page.locator(".node.resampled").get_attribute("data-name")
        user.press("Step")
        node = (int(before[1]) + 1) % 5
        expect(user.page.locator(".node.resampled")).to_have_attribute("data-name", f"X{node}")
        user.settle()
        assert set(differing(still, user.picture())) <= {node}


def test_at_a_slow_speed_the_old_path_gives_way_to_the_new(user):
    user.labelled("Speed").press("Home")
    assert not user.pixels("--warm")
    user.press("Run")
    user.until(lambda: user.pixels("--warm"))  # the front of the wipe
    user.shoot("wipe")
    user.press("Pause")
    assert not user.pixels("--warm")


@pytest.mark.exhaustive
def test_the_error_curve_keeps_up_with_the_counter(user):
    user.run(1200)
    burn_in = int(re.search(r"after (\d+)", user.page.locator(".reading").inner_text())[1])
    assert user.sweeps() / 3 < burn_in <= user.sweeps() + 100


@pytest.mark.exhaustive
def test_a_recording_plays_with_no_server(user, browser, tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    ce.save(ce.examples.load("chain_e1").replace(name=name), tmp_path / "odd.json")
    user.open(tmp_path / "odd.json")
    user.sees(name)
    user.run(300)
    file = tmp_path / "recording.html"
    file.write_bytes(user.download(lambda: user.choose("Export", "Recording that plays (HTML)")))
    with browser.new_context(viewport={"width": 1280, "height": 720}, offline=True) as context:
        viewer = User(context.new_page())
        viewer.page.goto(file.as_uri())
        viewer.sees(name)
        first = viewer.picture()
        viewer.press("Run")
        viewer.until(lambda: viewer.sweeps() >= 1)
        viewer.press("Pause")
        assert differing(first, viewer.picture())
        viewer.labelled("A recording of gibbs").press("End")
        viewer.until(lambda: viewer.sweeps() >= 300)
        viewer.sees("against the exact answer")
        viewer.shoot("recording")
        viewer.press("Step through an update")
        viewer.sees("1 of ")
        for number in range(2, 7):
            viewer.page.keyboard.press("ArrowRight")
            viewer.sees(f"{number} of ")
        viewer.page.keyboard.press("ArrowUp")
        viewer.sees("What if we had drawn")
        viewer.shoot("recording_lesson")
        assert viewer.faults == [f"outside request: {file.as_uri()}"]
