import re

import psutil
import pytest
from driving import expect, free_port, panel_serve


def test_run_moves_the_trajectories_and_both_charts(user):
    user.sees("Press Run")
    user.sees("in an update made now")
    user.shoot("first_sight")
    cards = [
        user.page.locator(f".{name} .card-body")
        for name in ("timeline", "jump-chart", "error-chart")
    ]
    user.press("Run")
    user.sees("against the exact answer")
    before = [card.screenshot() for card in cards]
    user.until(lambda: user.sweeps() > 1200)
    user.until(
        lambda: re.search(r"after (\d{4}|[3-9]\d\d)", user.page.locator(".reading").inner_text())
    )
    assert all(card.screenshot() != old for card, old in zip(cards, before, strict=True))
    user.sees("in its latest update")
    user.shoot("running")
    for card in [*cards, user.page.locator(".network")]:
        expect(card).to_be_in_viewport(ratio=1)


def test_pause_step_and_reset(user):
    for name in ("X0", "X1", "X2"):
        user.press("Step")
        expect(user.page.locator(".node.resampled")).to_have_attribute("data-name", name)
    expect(user.page.locator(".node.blanket text")).to_have_text(["X1", "X3"])
    user.run(500)
    user.round_trips()
    paused = user.sweeps()
    user.round_trips()
    assert user.sweeps() == paused
    user.press("Reset")
    user.ready()
    assert user.sweeps() == 0


@pytest.mark.exhaustive
def test_the_seed_and_the_chain_decide_what_is_shown(user):
    def picture():
        user.ready().settle()
        return user.page.locator(".lanes canvas").evaluate("canvas => canvas.toDataURL()")

    first = picture()
    user.type("Seed", "2")
    assert picture() != first
    user.type("Seed", "1")
    assert picture() == first
    user.type("Chains", "6")
    user.choose("Chain shown", "chain 6")
    assert picture() != first
    user.type("Chains", "many")
    user.sees("must be a number")


@pytest.mark.exhaustive
def test_a_network_too_large_to_solve_shows_the_bound_in_place_of_the_error(user):
    user.choose("Example", "Ising grid (too large to solve)")
    user.has("Node E5")
    user.run(400)
    user.sees("The bound on distance is under 5% from sweep", timeout=120_000)
    expect(user.page.locator(".reading")).to_have_text(f"≤ 3% after {user.sweeps()}")
    user.shoot("ising")
    user.choose("Method", "uniformization")
    user.ready().run(5)
    user.sees("The bound on burn-in is for method gibbs only")


def test_locked_modes_are_never_called_mixed(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.run(3000)
    expect(user.page.locator(".verdict")).to_have_text("not mixed")
    expect(user.page.locator(".error-chart .caption")).to_contain_text("near its early value")


@pytest.mark.exhaustive
def test_closing_the_tab_stops_the_work(newcomer):
    port = free_port()
    with panel_serve(port) as server:
        user = newcomer().visit(f"http://localhost:{port}/explorer")
        user.run(100)
        user.press("Run")
        process = psutil.Process(server.pid)
        assert process.cpu_percent(1) > 20
        user.page.close()
        assert any(process.cpu_percent(1) < 3 for _ in range(15))
