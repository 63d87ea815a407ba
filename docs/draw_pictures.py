"""Redraws the pictures in docs/pictures, by working the dashboard in Chromium."""

import io
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image
from playwright.sync_api import sync_playwright

import ctbn_explorer as ce
from ctbn_explorer.examples.families import spins

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "browser"))

from driving import FLAGS, User, chromium_path, free_port, panel_serve  # noqa: E402

FOLDER = ROOT / "docs" / "pictures"


def grab(user, selector=None, height=None):
    shot = (user.page.locator(selector).first if selector else user.page).screenshot()
    image = Image.open(io.BytesIO(shot)).convert("RGB")
    return image.crop((0, 0, image.width, min(height or image.height, image.height)))


def save(name, user, *where):
    user.page.mouse.move(0, 0)
    user.page.wait_for_timeout(1200)
    grab(user, *where).quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        FOLDER / f"{name}.png", optimize=True
    )


def dashboard(user):
    frames = [grab(user)]
    user.press("Run")
    for _ in range(28):
        user.page.wait_for_timeout(60)
        frames.append(grab(user))
    palette = frames[-1].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    times = [900, *[220] * 27, 2000]
    first.save(FOLDER / "dashboard.gif", save_all=True, append_images=rest, duration=times, loop=0)


def lawn(user):
    """Follows the tutorial."""
    user.press("New")
    for name, default, states in (("Rain", "A", ("no", "yes")), ("Grass", "A", ("dry", "wet"))):
        user.press("+ Node")
        user.has(f"Node {default}")
        user.type("Node name", name)
        user.has(f"Node {name}")
        for number, state in enumerate(states, 1):
            user.type(f"Name of state {number}", state)
            user.has(f"Remove state {state}")
    user.drag(user.node("Rain"), user.node("Grass"))
    user.has("Arc Rain to Grass")
    user.page.mouse.click(*user.node("Rain"))
    user.type("Rate from no to yes", "0.5")
    user.type("Rate from yes to no", "1")
    user.page.mouse.click(*user.node("Grass"))
    for given, wetting, drying in (("no", "0.1", "1"), ("yes", "5", "0.1")):
        user.choose("Rates when Rain is", given)
        user.type("Rate from dry to wet", wetting)
        user.type("Rate from wet to dry", drying)
    user.page.wait_for_timeout(500)
    user.drag(user.spot("Grass", "dry", 0), user.spot("Grass", "dry", 1 / 3))
    user.page.mouse.click(*user.spot("Grass", "wet", 2 / 3))
    user.run(6000)
    user.page.wait_for_timeout(9000)  # for the last notice to go
    save("lawn", user)


def step(user):
    user.choose("Example", "Two components (Figure 1)")
    user.has("Node X")
    user.page.mouse.click(*user.node("X"))
    user.press("Step through an update")
    for _ in range(5):
        user.press("Next →")
        user.page.wait_for_timeout(300)
    save("step", user)


def questions(user):
    user.choose("Example", "Cardiac assist (when does it fail?)")
    user.press("Posterior")
    user.figures(1)
    save("passage", user, ".tabs", 520)
    user.choose("Example", "Disease progression (absorbing state)")
    user.has("Node Disease")
    user.choose("Method", "exact")
    user.run(3000)
    user.press("Now")
    user.press("Posterior and Mixing beside the timeline")
    user.choose("Question", "Probability of a state at a time")
    user.choose("State", "severe")
    user.figures(2)
    save("now", user)


def data(user):
    user.open(ROOT / "tests" / "tables" / "ratings.csv")
    user.choose("Rows are", "complete paths (every jump)")
    user.choose("Count time in", "years")
    user.type("Follow-up ends", "31-12-2019")
    user.sees("28 years")
    save("data", user, ".tabs", 400)


def rates(user):
    matrix = [[0, 0.4, 0.1], [0.2, 0, 0.5], [0, 0, 0]]
    node = ce.Node("Stage", ["well", "ill", "dead"], rates=matrix, initial=[1, 0, 0])
    paths = enumerate(ce.simulate_many(ce.Network([node]), 6, 300, seed=1))
    rows = [(i, year, path.at("Stage", year)) for i, path in paths for year in range(7)]
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(rows, columns=["id", "year", "Stage"]).to_csv(
            f"{folder}/visits.csv", index=False
        )
        user.open(f"{folder}/visits.csv")
        user.press("Sample rates")
    user.figures(3)
    save("rates", user, ".figures", 530)


def arcs(user):
    user.choose("Example", "Drug effect (with a cycle)")
    user.press("Data")
    user.type("Subjects", "12")
    user.press("Simulate data from this network and learn it back")
    user.sees("Use arcs and rates")
    user.press("Enlarge: Network")
    save("arcs", user, ".network")


def comparisons(user):
    user.press("Experiments")
    user.choose("Experiment", "The error of mean field, an approximation")
    user.press("Run experiment")
    user.figures(2)
    save("mean_field", user, ".figures")
    with tempfile.TemporaryDirectory() as folder:
        ce.save(spins(coupling=1), f"{folder}/spins.json")
        user.open(f"{folder}/spins.json")
        user.has("Node S1")
    user.press("Compare")
    for name in ("uniformization", "blocked", "followers", "tempered", "particle", "exact"):
        user.labelled(name).uncheck()
    user.press("Start the race")
    user.sees("Mixed:", timeout=90_000)
    user.page.wait_for_timeout(1000)
    save("race", user, ".figures figure")


def main():
    FOLDER.mkdir(exist_ok=True)
    port, scenes = free_port(), (dashboard, lawn, step, questions, data, rates, arcs, comparisons)
    with panel_serve(port), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        for scene in (s for s in scenes if s.__name__ in sys.argv or not sys.argv[1:]):
            with browser.new_context(viewport={"width": 1360, "height": 820}) as context:
                context.add_init_script("localStorage['ctbn-explorer:guided'] = 1")
                scene(User(context.new_page()).visit(f"http://localhost:{port}/explorer"))


if __name__ == "__main__":
    main()
