"""Fixtures that start Chromium and a server, and open tabs."""

import functools
import os
import shutil
import subprocess
import sys

import pytest
from driving import FLAGS, User, chromium_path, free_port, lacking, panel_serve
from playwright.sync_api import sync_playwright

# Settings for fontconfig that answer every request for a font with one family.
ONE_FONT = """<fontconfig>
  <include>/etc/fonts/fonts.conf</include>
  <match target="pattern">
    <edit name="family" mode="assign_replace" binding="strong"><string>{family}</string></edit>
  </match>
</fontconfig>"""


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        lacking("The page: install Chrome, Chromium or Edge, or set $CHROMIUM to one.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)


@pytest.fixture(scope="session")
def browser_with_font(browser, tmp_path_factory):
    """Return a function that starts a Chromium whose system font is the family that it is given."""

    @functools.cache
    def launch(family):
        if sys.platform != "linux":
            pytest.skip("The system's font can be chosen only on Linux.")
        if not shutil.which("fc-list") or not subprocess.check_output(["fc-list", family]):
            lacking(f"The page in other fonts: install fontconfig and {family}.")
        settings = tmp_path_factory.mktemp("fonts") / "fonts.conf"
        settings.write_text(ONE_FONT.format(family=family))
        environment = {**os.environ, "FONTCONFIG_FILE": str(settings)}
        return browser.browser_type.launch(
            executable_path=chromium_path(), args=FLAGS, env=environment
        )

    return launch


@pytest.fixture(scope="session")
def url(browser):
    port = free_port()
    with panel_serve(port):
        yield f"http://localhost:{port}/explorer"


@pytest.fixture
def newcomer(browser):
    """Makes tabs, each in a browser profile of its own."""
    users = []

    def make(width=1440, height=900, guided=False, browser=browser, **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        if not guided:
            context.add_init_script("try { localStorage['ctbn-explorer:guided'] = 1 } catch {}")
        users.append(User(context.new_page()))
        return users[-1]

    yield make
    for user in users:
        user.page.context.close()
    assert not [fault for user in users for fault in user.faults]


@pytest.fixture
def user(newcomer, url):
    return newcomer().visit(url)
