"""Edits that follow one another before Python has answered, and reordering."""

import contextlib

import pytest
from driving import centre, expect

import ctbn_explorer as ce
from ctbn_explorer.io.models import loads

HOLD_MESSAGES = """() => {
    const send = WebSocket.prototype.send;
    const held = [];
    WebSocket.prototype.send = function (data) { held.push([this, data]); };
    window.release = () => {
        WebSocket.prototype.send = send;
        for (const [socket, data] of held) socket.send(data);
    };
}"""


@contextlib.contextmanager
def slow_network(user):
    """Let nothing reach Python until the block ends."""
    user.page.evaluate(HOLD_MESSAGES)
    yield
    user.page.evaluate("release()")
    user.round_trips()


def begin_typing(user, label, text):
    user.labelled(label).click()
    user.page.keyboard.press("ControlOrMeta+a")
    user.page.keyboard.type(text)


def double_click(user, place):
    """Click twice, slowly enough that the page has changed in between."""
    user.page.mouse.move(*place)
    for count in (1, 2):
        user.page.mouse.down(click_count=count)
        user.page.mouse.up(click_count=count)
        user.round_trips()


def test_what_is_saved_is_what_is_in_the_box(user):
    begin_typing(user, "Rate from s1 to s2", "7")
    saved = loads(user.download(lambda: user.page.keyboard.press("ControlOrMeta+s")))
    assert saved.network.rates("X1")[0, 1, 2] == 7
    user.type("Rate from s1 to s2", "1,000")
    user.sees("could be 1.000 or 1000")
    expect(user.labelled("Rate from s1 to s2")).to_have_value("7")


def test_clicks_straight_after_a_rename_land(user):
    with slow_network(user):
        begin_typing(user, "Node name", "Rain")
        user.press("Add a state")
        begin_typing(user, "Name of state 3", "wet")
        user.page.mouse.click(*user.spot("X1", "s2", 0.5))
        user.drag(user.spot("X1", "s2", 0.5), user.spot("X1", "s2", 2 / 3))
        user.page.mouse.click(*user.node("X4"))
        user.press("Delete the selected node")
    scenario = user.saved()
    assert scenario.network.names == ("X0", "Rain", "X2", "X3")
    assert scenario.network["Rain"].states == ("s0", "s1", "wet", "s3", "s4", "s5")
    assert scenario.evidence.observations[-1] == ce.Point("Rain", "wet", 2)


def test_a_press_lands_when_the_rename_arrives_before_its_release(user):
    def press_while_renaming(label, name, place):
        begin_typing(user, label, name)
        user.page.mouse.move(*place())
        user.page.mouse.down()
        user.round_trips()
        user.page.mouse.up()

    press_while_renaming("Node name", "Rain", lambda: user.spot("X1", "s2", 0.5))
    user.has("Rain = s2 at 1.5")
    press_while_renaming("Name of state 1", "very dry", lambda: centre(user.button("Add a state")))
    user.has("Name of state 6")
    press_while_renaming("Node name", "Snow", lambda: user.node("Rain"))
    user.round_trips()
    expect(user.labelled("Node name")).to_have_value("Snow")


def test_a_double_click_removes_one_thing(user):
    user.labelled("X0 = s0 at 0").click()
    double_click(user, centre(user.button("Delete observation")))
    user.press("Evidence table (9)")
    double_click(user, centre(user.button("Delete observation 1")))
    expect(user.button("Evidence table (8)")).to_be_visible()
    user.press("Inspector")
    double_click(user, centre(user.button("Remove state s2")))
    double_click(user, centre(user.button("Delete the selected node")))
    assert user.saved().network.names == ("X0", "X2", "X3", "X4")
    user.press("Undo")
    user.has("Node X1")
    assert user.saved().network["X1"].states == ("s0", "s1", "s3", "s4")


def test_the_editor_stays_with_its_observation(user):
    user.press("Evidence table (10)")
    user.press("Delete observation 1")
    user.lacks("Delete observation 10")
    user.labelled("X3 = s0 at 0").click()
    user.page.keyboard.press("ControlOrMeta+z")
    user.has("Delete observation 10")
    expect(user.labelled("Observation")).to_contain_text("X3 is observed in")
    user.type("Start", "0.5")
    user.has("X3 = s0 at 0.5")


def test_states_and_nodes_are_reordered_by_mouse_and_keys(user):
    def order(selector, attribute):
        return [each.get_attribute(attribute) for each in user.page.locator(selector).all()]

    def drag(start, end, picture):
        user.page.mouse.move(*start)
        user.page.mouse.down()
        user.page.mouse.move(*end, steps=4)
        expect(user.page.locator(".landing")).to_be_visible()
        user.shoot(picture)
        user.page.mouse.up()
        user.round_trips()

    rows = '.lane[data-node="X1"] .row'
    handle = user.button("Reorder state s0")
    drag(centre(handle), centre(user.labelled("Name of state 3")), "reorder_states")
    assert order(rows, "data-state") == ["s1", "s2", "s0", "s3", "s4"]
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        user.page.keyboard.press(key)
        user.round_trips()
        expect(handle).to_be_focused()
    assert order(rows, "data-state") == ["s1", "s2", "s3", "s0", "s4"]
    user.has("X1 = s0 at 0")

    names = user.page.locator(".lane .name")
    drag(centre(names.nth(4)), centre(names.nth(0)), "reorder_nodes")
    assert order(".lane", "data-node") == ["X4", "X0", "X1", "X2", "X3"]
    user.button("Move this node down the timeline").press("Enter")
    user.round_trips()
    assert order(".lane", "data-node") == ["X4", "X0", "X2", "X1", "X3"]
    user.press("Undo")
    user.round_trips()
    assert order(".lane", "data-node") == ["X4", "X0", "X1", "X2", "X3"]


@pytest.mark.exhaustive
def test_menus_work_by_keyboard_without_show_picker_as_in_safari(user):
    user.page.evaluate("delete HTMLSelectElement.prototype.showPicker")
    menu = user.labelled("Example")
    menu.press("ArrowDown")
    user.round_trips()
    expect(menu).to_have_value("chain_e2")
    expect(user.button("Undo")).to_be_disabled()
    menu.press("Escape")
    expect(menu).to_have_value("chain_e1")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        menu.press(key)
    expect(user.page.locator(".about b")).to_have_text("Chain e3: back to the start")
    for key in ("x", "x", "Tab"):
        user.labelled("Add a parent").press(key)
    user.has("Arc X3 to X1")
