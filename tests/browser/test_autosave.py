"""No route through the page loses a network that was never saved."""

import json

import pytest
from driving import ROOT, expect

RELEASED_ORIGIN = "d31484897f2c"  # under which the first release kept edits of its opening example


def reopen(user, name="Untitled"):
    user.press("Recent")
    user.labelled(f"Reopen {name}").first.click()


def reload_then_undo(user, url):
    user.page.reload()
    user.has("Node Mine")
    expect(user.button("Undo")).to_be_disabled()
    user.page.keyboard.press("Control+z")


def example_then_reload(user, url):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.page.reload()
    user.has("Node Y")


def lecturers_link(user, url):
    user.visit(f"{url}?example=locked_modes").has("Node Y")
    user.type("Horizon", "7")


def second_tab(user, url):
    other = user.tab(url)
    other.has("Node Mine")
    other.choose("Example", "Locked modes")
    other.has("Node Y")
    other.page.close()


def file_and_new(user, url):
    user.open(ROOT / "tests/cases/zero_rates.json")
    user.has("Node Gate")
    user.press("New")
    user.sees("no network yet")


def undo_past_the_start(user, url):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.press("Undo")
    user.has("Node Mine")


@pytest.mark.parametrize(
    "route",
    [
        reload_then_undo,
        example_then_reload,
        lecturers_link,
        second_tab,
        file_and_new,
        undo_past_the_start,
    ],
)
def test_work_survives(user, url, route):
    user.build("Mine")
    route(user, url)
    later = user.tab(f"{url}?example=two_components")
    later.press("Recent")
    later.page.get_by_role("listitem").filter(has_text="Mine").get_by_text("Reopen").click()
    later.has("Node Mine")


@pytest.mark.exhaustive
def test_two_tabs_that_edit_one_document_both_keep_theirs(user, url):
    user.build("Mine")
    other = user.tab(url)
    other.type("Node name", "Theirs")
    other.has("Node Theirs")
    user.type("Node name", "Still mine")
    user.has("Node Still mine")
    for tab, name in ((other, "Theirs"), (user, "Still mine")):
        tab.page.reload()
        tab.has(f"Node {name}")
    user.press("Recent")
    for name in ("Theirs", "Still mine"):
        expect(user.page.get_by_role("listitem").filter(has_text=name)).to_have_count(1)


def test_naming_duplicating_and_deleting(user):
    name = "<b>Pumps</b> & co"
    user.build("Mine")
    user.press("Edit the name and description")
    user.page.keyboard.type(name)
    user.labelled("Description").fill("Two pumps.")
    user.press("Done")
    user.sees("Two pumps.")
    assert (user.saved().name, user.saved().description) == (name, "Two pumps.")
    user.press("Recent")
    user.press(f"Duplicate {name}")
    user.press(f"Delete {name} (copy)")
    user.lacks(f"Reopen {name} (copy)")
    user.press("Bring it back")
    user.shoot("recent")
    user.press(f"Reopen {name} (copy)")
    expect(user.page.locator(".about b")).to_have_text(f"{name} (copy)")
    user.press("Recent")
    user.press(f"Delete {name}")
    user.press("Close")
    user.press("Recent")
    user.lacks(f"Reopen {name}")


def test_the_method_and_the_chains_survive_a_reload(user):
    user.choose("Method", "blocked")
    user.type("Chains", "7")
    expect(user.labelled("Chain shown").locator("option")).to_have_count(7)
    for _ in range(2):
        user.page.reload()
        expect(user.labelled("Chains")).to_have_value("7")
        expect(user.labelled("Method").and_(user.page.locator("select"))).to_have_value("blocked")


def test_what_the_first_release_kept_still_opens(user, url):
    texts = [
        json.dumps(json.loads((ROOT / f"tests/cases/{name}.json").read_text(encoding="utf-8")))
        for name in ("zero_rates", "locked_modes")
    ]
    script = """([origin, latest, own]) => {
        let hash = 0;
        for (const letter of "nullnull") hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
        localStorage.clear();
        sessionStorage.clear();
        localStorage.setItem(`ctbn-explorer:${origin}`, latest);
        sessionStorage.setItem(`ctbn-explorer:${origin}:${hash}`, own);
    }"""
    user.page.goto(url.replace("explorer", "static/js/bokeh.min.js"))
    user.page.evaluate(script, [RELEASED_ORIGIN, *texts])
    user.visit(url).has("Node Y")
    reopen(user, "zero_rates")
    user.has("Node Gate")


def test_a_full_browser_says_so(user):
    user.page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    user.type("Horizon", "4")
    user.sees("cannot keep a copy")
