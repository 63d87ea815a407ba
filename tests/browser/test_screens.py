"""The page on a projector, on a phone, with long names, by keyboard and by screen reader."""

import itertools

import pytest
from driving import ROOT, centre, expect, lacking

import ctbn_explorer as ce
from ctbn_explorer.examples.families import chain

AXE = ROOT / ".ci/node_modules/axe-core/axe.min.js"
LONG_NAMES = ROOT / "tests/hard/long_names.json"

# A wide font and a narrow one, each with the width of its digits in ems.
DIGIT_WIDTHS = {"DejaVu Sans": 0.636, "Liberation Sans": 0.556}


def scrolling(user):
    """Whatever has more in it than it shows, the page included."""
    script = """(page) => [document.documentElement, ...page.querySelectorAll("*")]
        .filter((e) => e === document.documentElement
            || /auto|scroll/.test(getComputedStyle(e).overflow))
        .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
        .map((e) => e.className || e.tagName)"""
    return user.page.locator(".page").evaluate(script)


def overflowing(user):
    """Return the toolbar and the heads of cards if their contents run past their right edge."""
    script = """(rows) => rows
        .filter((row) => {
            const padding = parseFloat(getComputedStyle(row).paddingRight);
            const edge = row.getBoundingClientRect().right - padding;
            const parts = [...row.querySelectorAll("h2, button, select, input")];
            return parts.some((part) => part.getBoundingClientRect().right > edge + 1);
        })
        .map((row) => row.textContent)"""
    return user.page.locator(":is(.toolbar, .card-head):visible").evaluate_all(script)


def system_font_is(user, family):
    script = """() => {
        const context = document.createElement("canvas").getContext("2d");
        context.font = "100px system-ui";
        return context.measureText("0").width / 100;
    }"""
    return user.page.evaluate(script) == pytest.approx(DIGIT_WIDTHS[family], abs=0.011)


@pytest.mark.parametrize("font", ["the system's own", *DIGIT_WIDTHS])
def test_everything_fits_a_projector(newcomer, url, browser, browser_with_font, font):
    if font in DIGIT_WIDTHS:
        user = newcomer(1280, 720, browser=browser_with_font(font)).visit(url)
        assert system_font_is(user, font)
    else:
        user = newcomer(1280, 720, browser=browser).visit(url)
    user.press("Presentation mode")
    user.run(300)
    expect(user.button("Pin")).to_be_enabled()
    expect(user.page.locator(".lane")).to_have_count(5)
    for part in user.page.locator("main :is(.card, .node, .lane, .plot, button):visible").all():
        expect(part).to_be_in_viewport(ratio=0.99)
    assert scrolling(user) == []
    assert overflowing(user) == []
    user.shoot(f"projector_{font.split()[0].lower()}")


def test_any_card_fills_the_page(user):
    for name in ("Network", "Inspector", "Timeline", "jump chart", "error chart", "More views"):
        user.press(f"Enlarge: {name}")
        box = user.page.get_by_role("region", name=name, exact=True).bounding_box()
        assert box["width"] > 1400 and box["height"] > 800
        expect(user.page.locator(".card:visible")).to_have_count(1)
        user.shoot(f"enlarged_{name.split()[0].lower()}")
        user.page.keyboard.press("Escape")
        expect(user.page.locator(".card:visible")).to_have_count(6)


@pytest.mark.parametrize(
    ("divider", "card", "side", "by"),
    [
        ("Width of the network and inspector", ".network", "width", (100, 0)),
        ("Height of the network", ".network", "height", (0, 100)),
        ("Height of the charts", ".error-chart", "height", (0, -100)),
        ("Width of the first chart", ".jump-chart", "width", (100, 0)),
    ],
)
@pytest.mark.exhaustive
def test_dividers_can_be_dragged(user, divider, card, side, by):
    before = user.page.locator(card).bounding_box()[side]
    (x, y) = centre(user.labelled(divider))
    user.drag((x, y), (x + by[0], y + by[1]))
    assert user.page.locator(card).bounding_box()[side] == pytest.approx(before + 100, abs=8)


@pytest.mark.exhaustive
def test_the_posterior_answers_beside_the_timeline(user):
    user.press("Beside the timeline")
    user.sees("= 0.3314 exactly")
    user.press("Pin as “before”")
    user.sees("Before, it was 0.3314")
    user.page.mouse.click(*user.spot("X1", "s2", 0.5))
    user.sees("at t = 1.5) = 0 exactly")
    user.sees("Before, it was 0.3314")
    user.figures(1)
    for part in (".timeline", ".figures figure:visible"):
        expect(user.page.locator(part)).to_be_in_viewport(ratio=1)
    user.shoot("beside")
    user.press("Mixing")
    user.run(100)
    user.sees("sweeps of each chain")
    expect(user.page.locator(".timeline")).to_be_in_viewport(ratio=1)


def test_selecting_a_node_shows_its_blanket_and_its_lane(user):
    user.choose("Example", "Ising grid (too large to solve)")
    user.has("Node E5")
    user.press("Step")
    expect(user.page.locator(".node.resampled")).to_have_count(1)
    user.page.mouse.click(*user.node("E5"))
    expect(user.page.locator(".node.blanket text")).to_have_text(["C5", "D4", "D5", "E3", "E4"])
    expect(user.page.locator(".lane.selected .row").last).to_be_in_viewport(ratio=1)
    assert user.page.locator(".lane.selected").get_attribute("data-node") == "E5"


def test_a_student_follows_a_link_on_a_phone(newcomer, url):
    user = newcomer(390, 844, is_mobile=True, has_touch=True).visit(f"{url}?example=chain_e4")
    user.sees("Only the start is seen")
    assert user.page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [390, 390]
    boxes = [card.bounding_box() for card in user.page.locator(".card:visible").all()]
    assert all(box["width"] > 360 for box in boxes)
    user.button("Run").tap()
    user.until(user.sweeps)
    user.page.touchscreen.tap(*user.spot("X1", "s2", 0.5))
    user.has("X1 = s2 at 1.5")
    touch = user.page.context.new_cdp_session(user.page)
    for kind, along in (
        ("Start", 1 / 3),
        ("Move", 0.4),
        ("Move", 0.5),
        ("Move", 2 / 3),
        ("End", 0),
    ):
        points = [dict(zip("xy", user.spot("X0", "s3", along), strict=True))] * (kind != "End")
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    user.has("X0 = s3 from 1 to 2")
    user.until(lambda: user.sweeps() > 30)
    user.shoot("phone")


def assert_apart(user):
    boxes = [body.bounding_box() for body in user.page.locator(".node .body").all()]
    for a, b in itertools.combinations(boxes, 2):
        gaps = [
            max(a[at] - b[at] - b[size], b[at] - a[at] - a[size])
            for at, size in (("x", "width"), ("y", "height"))
        ]
        assert max(gaps) > 0


def test_long_names_stay_distinct(user):
    user.open(LONG_NAMES)
    user.page.mouse.click(*user.node("Chronic kidney disease stage"))
    expect(user.page.locator(".grid th[scope]")).to_have_count(12)
    for selector in (
        ".node text",
        ".grid th[scope]",
        ".lane.selected > text:not(.name)",
        ".lane .name",
    ):
        texts = user.page.locator(selector).evaluate_all(
            "(all) => all.map((e) => [...e.childNodes].filter((c) => c.nodeName !== 'title')"
            ".map((c) => c.textContent).join(''))"
        )
        assert len(set(texts)) == len(texts) >= 4, texts
    assert_apart(user)
    user.shoot("long_names")


def test_fifty_nodes_have_labels_and_none_overlap(user, tmp_path):
    scenario = chain(nodes=50)
    heaped = [
        node.replace(position=(40 * (i % 8), 30 * (i // 8)))
        for i, node in enumerate(scenario.network)
    ]
    for name, each in (
        ("heaped", scenario.replace(network=ce.Network(heaped))),
        ("fifty", scenario),
    ):
        ce.save(each.replace(name=name), tmp_path / "many.json")
        user.open(tmp_path / "many.json")
        expect(user.page.locator(".about b")).to_have_text(name)
        assert_apart(user)
        assert (
            min(text.bounding_box()["height"] for text in user.page.locator(".node text").all())
            > 10
        )
    user.shoot("fifty_labels")


def test_the_enlarged_inspector_has_every_configuration_and_takes_fractions(user):
    user.press("Enlarge: Inspector")
    expect(user.page.locator(".grid tr")).to_have_count(26)
    user.type("Rate from s1 to s2 when X0 is s3", "1/3")
    expect(user.labelled("Rate from s1 to s2 when X0 is s3")).to_have_value("0.33333")
    assert user.saved().network.rates("X1")[3, 1, 2] == 1 / 3
    user.type("Rate from s1 to s2 when X0 is s3", "1/0")
    expect(user.page.locator("[aria-invalid]")).to_have_count(1)


@pytest.mark.parametrize("menu", ["Example", "Export", "Method", "Add a parent"])
@pytest.mark.exhaustive
def test_keys_on_a_closed_menu_do_not_act(user, menu):
    select = user.labelled(menu).and_(user.page.locator("select"))
    before = select.input_value()
    downloads = []
    user.page.on("download", downloads.append)
    for key in ("ArrowDown", "ArrowRight", "End", "b"):
        select.focus()
        user.page.keyboard.press(key)
        user.page.keyboard.press("Escape")
    user.round_trips()
    assert (select.input_value(), downloads) == (before, [])
    expect(user.page.locator("dialog")).to_have_count(0)
    expect(user.button("Undo")).to_be_disabled()


@pytest.mark.exhaustive
def test_the_two_minute_path_by_keyboard(user):
    keys = user.page.keyboard

    def reach(target):
        for _ in range(150):
            if target.evaluate("(element) => element.matches(':focus')"):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def press(name):
        reach(user.button(name))
        keys.press("Enter")

    def pick(menu, downs):
        reach(user.labelled(menu))
        keys.press("ArrowDown")
        user.until(lambda: user.labelled(menu).evaluate("(menu) => menu.matches(':open')"))
        for _ in range(downs):
            keys.press("ArrowDown")
        keys.press("Enter")

    press("New")
    user.sees("no network yet")
    for default, name in (("A", "Rain"), ("A", "Grass")):
        press("+ Node")
        user.has(f"Node {default}")
        keys.type(f"{name}\n")
        user.has(f"Node {name}")
    pick("Add a parent", 1)
    user.has("Arc Rain to Grass")
    reach(user.labelled("Rate from no to yes"))
    keys.type("1/4\n")
    press("Evidence table (0)")
    press("+ Observation")
    user.has("Grass = no at 1.5")
    press("Run")
    user.until(lambda: user.sweeps() > 20)
    press("Step through an update")
    user.sees("1 of ")
    keys.press("ArrowRight")
    user.sees("2 of ")


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.exhaustive
def test_axe_finds_nothing_serious(newcomer, url, scheme):
    if not AXE.exists():
        lacking("Run `npm install --prefix .ci` for axe-core.")
    user = newcomer(color_scheme=scheme).visit(url)
    user.page.add_script_tag(path=AXE)

    def check():
        user.round_trips()
        found = user.page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert [(v["id"], node["html"][:120]) for v in serious for node in v["nodes"][:3]] == []

    check()
    user.run(300)
    user.press("Evidence table (10)")
    user.press("Beside the timeline")
    user.figures(2)
    check()
    user.press("Mixing")
    user.labelled("Show where it is slow").check()
    user.sees("sweeps to forget")
    user.press("Sequences")
    user.sees("Click one")
    check()
    user.press("Hide")
    user.press("Diagnostics")
    user.figures(7)
    check()
    user.press("Step through an update")
    user.sees("1 of ")
    for _ in range(5):
        user.page.keyboard.press("ArrowRight")
    check()
    user.press("Recent")
    check()


# Lists the boxes and menus of the evidence table whose text is wider than they are.
CUT_SHORT = """(controls) => controls.filter((control) => {
    const pen = document.createElement("canvas").getContext("2d");
    const style = getComputedStyle(control);
    pen.font = `${style.fontSize} ${style.fontFamily}`;
    const arrow = control.matches("select") ? 20 : 0;
    const room = control.clientWidth - 2 * parseFloat(style.paddingLeft) - arrow;
    return pen.measureText(control.value || control.placeholder).width > room;
}).map((control) => control.ariaLabel)"""


@pytest.mark.parametrize("font", DIGIT_WIDTHS)
@pytest.mark.exhaustive
def test_a_small_laptop_has_one_row_of_tools_and_a_readable_table(
    newcomer, url, browser_with_font, font
):
    user = newcomer(1280, 720, browser=browser_with_font(font))
    user.visit(f"{url}?example=disease_progression").has("Node Disease")
    user.ready().run(1000)
    user.page.get_by_role("button", name="Evidence table").click()
    user.shoot(f"laptop_{font.split()[0].lower()}")
    assert user.page.locator(".toolbar").bounding_box()["height"] < 60
    assert overflowing(user) == []
    controls = user.page.locator(".observations :is(select, [type=text])")
    assert controls.evaluate_all(CUT_SHORT) == []


def test_a_banner_covers_no_control_on_a_phone(newcomer, url):
    user = newcomer(390, 844, is_mobile=True, has_touch=True).visit(url)
    # The sampler is compiled by now, so the replies are made to say that it is not.
    user.page.evaluate("""() => {
        const parse = JSON.parse;
        JSON.parse = (...parameters) => {
            const value = parse(...parameters);
            if (value?.parts?.status) value.parts.status[1].compiling = true;
            return value;
        };
    }""")
    user.button("Run").tap()
    user.sees("Compiling the sampler")
    user.shoot("phone_banner")
    toolbar, banner, desk = (
        user.page.locator(part).bounding_box() for part in (".toolbar", ".banner", ".desk")
    )
    assert toolbar["y"] + toolbar["height"] <= banner["y"] <= desk["y"] - banner["height"]
