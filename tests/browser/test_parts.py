"""Cards and tabs placed alone in a user's own app, and the same saved to a file."""

import sys

import panel as pn
import pytest
from driving import expect, free_port, serving

import ctbn_explorer as ce
from ctbn_explorer.dashboard.explorer import CARDS

pytestmark = pytest.mark.exhaustive

REFUSED = "This is a saved picture. That control needs the live page."

# The address names the parts. The buttons save them while the server goes on running.
APP = """
import panel as pn
import ctbn_explorer as ce

explorer = ce.explore(ce.examples.load("two_components"))
names = [name.decode() for name in pn.state.session_args["part"]]
parts = [explorer if name == "page" else explorer.part(name) for name in names]
for name, part in zip(names, parts):
    part.css_classes = [f"my-{name}"]

def save(_):
    if len(parts) == 1:
        parts[0].save("saved.html")
    else:
        pn.Column(*parts, sizing_mode="stretch_width").save("saved.html", resources="inline")
    button.name = "Written"

button = pn.widgets.Button(name="Write", on_click=save)
pn.Column(button, *parts, sizing_mode="stretch_width").servable()
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parts")


@pytest.fixture(scope="module")
def app(browser, folder):
    """Return a function that gives the address of an app with the named parts."""
    (folder / "app.py").write_text(APP)
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", "app.py", "--port", port]
    with serving([*command, "--address", "127.0.0.1"], port, cwd=folder):
        yield lambda *names: f"http://localhost:{port}/app?part=" + "&part=".join(names)


def start(user, address):
    user.page.goto(address)
    expect(user.page.locator(".verdict").first).to_have_text("ready", timeout=120_000)
    return user


def run(user, sweeps):
    user.button("Run").first.click()
    counter = user.page.locator(".counter").first
    user.until(lambda: int(counter.inner_text().split()[1]) >= sweeps)


def pause(user):
    user.button("Pause").first.click()
    expect(user.button("Pause")).to_have_count(0)


def open_file(user, path):
    """Open a saved file. The `User` fails the test if the file asks for anything else."""
    address = "http://localhost/saved.html"
    user.page.route("**/*", lambda route: route.abort())
    user.page.route(address, lambda route: route.fulfill(path=path))
    user.page.goto(address)
    user.sees("A saved picture")
    return user


def write(user, folder):
    user.press("Write")
    expect(user.button("Written")).to_be_visible(timeout=120_000)
    return folder / "saved.html"


def part(user, name):
    return user.page.locator(f".my-{name}")


def has_charts(card):
    expect(card.locator("figure:visible .bk-Figure").first).to_be_visible(timeout=60_000)


def test_several_tabs_are_live_at_once_and_are_saved_as_they_are(newcomer, app, folder):
    user = start(newcomer(1440, 2600), app("timeline", "posterior", "posterior", "mixing"))
    run(user, 100)
    pause(user)
    posterior, twin = part(user, "posterior").all()
    posterior.get_by_label("Node", exact=True).select_option("Y")
    expect(twin.get_by_label("Node", exact=True)).to_have_value("Y")
    for card in (posterior, twin, part(user, "mixing")):
        has_charts(card)
    user.round_trips()
    user.shoot("parts_served")
    counter = user.page.locator(".counter").first.inner_text()
    lanes = user.picture()

    reader = open_file(newcomer(1440, 2600), write(user, folder))
    expect(reader.page.locator(".counter")).to_have_text([counter] * 4)
    for card in [*part(reader, "posterior").all(), part(reader, "mixing")]:
        has_charts(card)
    reader.until(lambda: reader.picture() == lanes)
    menu = part(reader, "posterior").first.get_by_label("Node", exact=True)
    menu.select_option("X")
    reader.sees(REFUSED)
    expect(menu).to_have_value("Y")
    reader.shoot("parts_saved")

    posterior.get_by_label("Node", exact=True).select_option("X")  # the page is still live
    expect(twin.get_by_label("Node", exact=True)).to_have_value("X")
    # To save a layout of its own, Panel points the live page's style sheets at its CDN.
    user.faults[:] = [fault for fault in user.faults if ".css" not in fault]


def test_a_tab_alone_does_its_work_and_downloads_once(newcomer, app, tmp_path):
    user = start(newcomer(1440, 2600), app("experiments", "data", "compare", "error"))
    downloads = []
    user.page.on("download", lambda download: downloads.append(download))
    user.type("Seconds each", "soon")
    user.press("Start the race")
    expect(part(user, "compare").locator(".toast")).to_contain_text("The number of seconds")
    user.press("Run experiment")
    has_charts(part(user, "experiments"))
    assert b"," in user.download(lambda: user.press("Download CSV"))
    user.round_trips(8)
    assert len(downloads) == 1
    expect(user.page.locator(".toast").filter(has_text="The number of seconds")).to_have_count(1)
    user.shoot("parts_other_tabs")


def test_the_whole_page_is_saved_with_its_zoom_and_tabs_and_runs_on(newcomer, app, folder):
    user = start(newcomer(), app("page"))
    user.press("Zoom time in")
    user.press("Compare")
    user.sees("Tick the methods to race")
    run(user, 100)
    axis = user.labelled("Time axis").text_content()
    path = write(user, folder)
    sweeps = user.sweeps()
    user.until(lambda: user.sweeps() > sweeps + 50)
    user.page.close()

    reader = open_file(newcomer(), path)
    expect(reader.labelled("Time axis")).to_have_text(axis)
    expect(reader.button("Compare")).to_have_attribute("aria-pressed", "true")
    expect(reader.page.locator(".error-chart .waiting")).to_be_hidden()
    reader.shoot("page_saved")
    for control in ("Run", "+ Node", "Dark theme", "Now"):
        reader.press(control)
        expect(reader.page.get_by_text(REFUSED)).to_be_in_viewport()
        reader.press("Dismiss")
    reader.page.mouse.click(*reader.spot("X", "b", 0.5))
    reader.sees(REFUSED)
    reader.lacks("X = b at 1.5")
    assert reader.saved() == ce.examples.load("two_components")
    for tab in ("Posterior", "Mixing"):
        reader.press(tab)
        has_charts(reader.page)
    reader.shoot("page_saved_mixing")


def test_every_part_is_saved_without_being_shown_and_names_stay_text(newcomer, tmp_path):
    name = "</script><b id=made>$$x$$"
    node = ce.Node(name, ["<i id=made>", "&amp;"], rates=[[0, 1], [1, 0]])
    explorer = ce.explore(ce.Scenario(ce.Network([node]), ce.Evidence(2)))
    explorer.running = True
    reader = newcomer(1100, 900)
    reader.until(lambda: explorer._state.share.keep_awake() or has_swept(explorer), seconds=120)
    template = pn.Template("{% extends base %}")
    for card in CARDS:
        template.add_panel(card.replace("-", "_"), explorer.part(card))
    explorer.running = False
    template.save(tmp_path / "all.html", resources="inline")
    explorer.close()

    open_file(reader, tmp_path / "all.html")
    expect(reader.page.locator(".saved-label")).to_have_count(len(CARDS))
    reader.has(f"Node {name}")
    reader.sees(f"Pick a node: {name}")
    for title in ("Posterior", "Mixing"):
        has_charts(reader.page.get_by_role("region", name=title, exact=True))
    reader.sees("Tick the methods to race")
    expect(reader.page.locator("#made, mjx-container, .toast:visible")).to_have_count(0)
    reader.shoot("every_part_saved")


def has_swept(explorer):
    return explorer.run is not None and explorer.run.sweeps > 50
