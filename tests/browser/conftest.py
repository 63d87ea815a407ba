import pytest
from driving import FLAGS, User, chromium_path, free_port, lacking, panel_serve
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        lacking("The page: install Chrome, Chromium or Edge, or set $CHROMIUM to one.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)


@pytest.fixture(scope="session")
def url(browser):
    port = free_port()
    with panel_serve(port):
        yield f"http://localhost:{port}/explorer"


@pytest.fixture
def newcomer(browser):
    """Makes tabs, each in a browser profile of its own."""
    users = []

    def make(width=1440, height=900, guided=False, **options):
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
