"""Documents stay as they were left, through second tabs, links, Undo and a server that goes."""

import json

import pytest
from driving import ROOT, expect, free_port, panel_serve

from ctbn_explorer.io.models import loads

DOCUMENTS = """() => Object.keys(localStorage)
    .filter((name) => name.startsWith("ctbn-explorer:document:"))
    .map((name) => JSON.parse(localStorage[name]))"""


def edited_work(user):
    """The text of each edited document that the browser keeps, and when it was edited."""
    documents = user.page.evaluate(DOCUMENTS)
    return sorted((one["text"], one["time"]) for one in documents if one["edited"])


def rows(user, text):
    return user.page.get_by_role("listitem").filter(has_text=text)


@pytest.mark.exhaustive
def test_a_tab_that_only_looked_adds_no_document_and_no_edit(user, url):
    user.build("Mine")
    onlooker = user.tab(url)
    user.type("Node name", "Later")
    user.has("Node Later")
    before = edited_work(user)
    onlooker.type("Seed", "5")
    onlooker.round_trips()
    onlooker.page.reload()
    onlooker.ready().round_trips()
    assert edited_work(user) == before
    onlooker.has("Node Later")


@pytest.mark.exhaustive
def test_edits_are_refused_and_save_works_while_the_server_is_gone(newcomer):
    port = free_port()
    with panel_serve(port):
        user = newcomer().visit(f"http://localhost:{port}/explorer?example=two_components")
        user.type("Horizon", "4")
        kept = user.saved()
        marks = user.page.locator(".lanes .mark").count()
        place = user.node("X")
    user.sees("The connection was lost")
    user.type("Horizon", "9")
    expect(user.labelled("Horizon")).to_have_value("4")
    user.sees("Nothing was changed")
    user.page.mouse.click(*user.spot("X", kept.network["X"].states[0], 0.6))
    user.drag(place, (place[0] + 40, place[1] + 40))
    user.until(lambda: user.node("X") == place)
    expect(user.page.locator(".lanes .mark")).to_have_count(marks)
    user.shoot("refused_while_disconnected")
    assert user.saved() == kept
    assert loads(user.download(lambda: user.page.keyboard.press("ControlOrMeta+s"))) == kept


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["example", "packed"])
def test_a_link_opens_its_scenario_every_time(newcomer, url, kind):
    link = f"{url}?example=two_components"
    user = newcomer().visit(link)
    if kind == "packed":
        user.type("Horizon", "4")
        user.choose("Export", "Copy a link")
        link = user.page.locator("dialog textarea").input_value()
        user = newcomer().visit(link)
    user.build("Other")
    user.page.goto(link)
    user.has("Node Y")
    user.type("Node name", "Edited")
    user.has("Node Edited")
    user.page.reload()
    user.has("Node Edited")
    user.page.goto(link)
    user.has("Node X")
    user.has("Node Y")


def test_an_edited_example_can_be_picked_again_and_undo_keeps_each_seed(user):
    menu = user.labelled("Example").and_(user.page.locator("select"))
    user.type("Seed", "5")
    user.type("Node name", "Mine")
    user.has("Node Mine")
    # A browser reports no choice of the option that is already shown.
    expect(menu).to_have_value("")
    menu.select_option("chain_e1")
    user.lacks("Node Mine")
    expect(menu).to_have_value("chain_e1")
    user.type("Seed", "9")
    user.press("Undo")
    user.has("Node Mine")
    expect(user.labelled("Seed")).to_have_value("5")
    user.press("Redo")
    expect(user.labelled("Seed")).to_have_value("9")
    user.round_trips()
    assert sorted(one["settings"]["seed"] for one in user.page.evaluate(DOCUMENTS)) == [5, 9]


def test_all_documents_move_to_another_address(user, url, newcomer, tmp_path):
    user.build("Mine")
    user.type("Seed", "5")
    user.round_trips()
    user.press("Recent")
    user.sees(url.split("/")[2])
    archive = tmp_path / "all.json"
    archive.write_bytes(user.download(lambda: user.press("Export all")))
    damaged = tmp_path / "damaged.json"
    content = json.loads(archive.read_text(encoding="utf-8"))
    damaged.write_text(json.dumps({**content, "documents": [*content["documents"], 3]}))

    elsewhere = newcomer().visit(url)
    elsewhere.press("Recent")
    elsewhere.open(damaged, "Import")
    elsewhere.sees("Document 3 of this file is damaged. Nothing was imported.")
    expect(rows(elsewhere, "Mine")).to_have_count(0)
    elsewhere.shoot("recent_refused")
    elsewhere.open(archive, "Import")
    elsewhere.sees("Imported 1 document")
    elsewhere.open(archive, "Import")
    elsewhere.sees("Imported 0 documents")
    assert edited_work(elsewhere) == edited_work(user)
    elsewhere.page.set_viewport_size({"width": 390, "height": 760})
    elsewhere.shoot("recent_on_a_phone")
    rows(elsewhere, "Mine").get_by_text("Reopen").click()
    elsewhere.has("Node Mine")
    expect(elsewhere.labelled("Seed")).to_have_value("5")


@pytest.mark.exhaustive
def test_what_the_second_release_kept_still_opens(user, url):
    document = json.loads((ROOT / "tests/cases/two_components.json").read_text(encoding="utf-8"))
    state = document["network"]["nodes"][0]["states"][0]
    document["version"] = 2
    document["evidence"]["observations"] = [
        {"node": "X", "state": state, "time": 0.5, "entry": True}
    ]
    stored = {
        "key": "abc",
        "text": json.dumps(document),
        "edited": True,
        "origin": "d31484897f2c",
        "settings": {"method": "blocked", "chains": 3, "seed": 8},
        "time": 1_700_000_000_000,
    }
    script = """(stored) => {
        localStorage.clear();
        sessionStorage.clear();
        localStorage.setItem("ctbn-explorer:document:abc", JSON.stringify(stored));
    }"""
    user.page.goto(url.replace("explorer", "static/js/bokeh.min.js"))
    user.page.evaluate(script, stored)
    user.visit(url).has("Node Y")
    expect(user.labelled("Seed")).to_have_value("8")
    assert user.saved() == loads(stored["text"].encode())
    assert user.page.evaluate(DOCUMENTS) == [stored]
