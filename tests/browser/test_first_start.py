"""The page on a computer that has not compiled the sampler yet."""

import os
import re

import pytest
from driving import free_port, panel_serve
from playwright.sync_api import expect

import ctbn_explorer as ce

pytestmark = pytest.mark.exhaustive


def test_the_exact_posterior_shows_while_the_sampler_compiles(newcomer, tmp_path):
    port = free_port()
    user = newcomer()
    exact = ce.exact_posterior(ce.examples.load("chain_e1"))
    with panel_serve(port, env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}):
        user.page.goto(f"http://localhost:{port}/explorer")
        user.sees(re.compile("Compiling the sampler.*shading is the exact answer"), timeout=120_000)
        user.sees("exact posterior")
        user.page.mouse.move(*user.spot("X2", "s0", 0.5))
        tip = user.page.get_by_text(re.compile("X2 = s0 at t = .*probability")).first
        time, shown = map(float, re.findall(r"[=≈] ([\d.]+)", tip.text_content()))
        assert shown == pytest.approx(exact.marginal("X2", [time])[0, 0], abs=0.02)
        user.shoot("exact_while_compiling")

        user.ready(seconds=240)
        user.sees("posterior probability")
        expect(user.page.locator(".legend").get_by_text("exact posterior")).to_have_count(0)
