import re
from pathlib import Path

import pytest
from driving import centre, expect

from ctbn_explorer import textbook


def test_one_update_step_by_step(newcomer, url):
    user = newcomer().visit(f"{url}?example=two_components")
    user.has("Node Y")
    user.ready().press("Step through an update")
    title = user.page.locator(".lesson h2")
    for step in ("Pick a node: X", "Cut time", "backwards", "the past", "into F(t)", "read off τ"):
        expect(title).to_contain_text(step)
        user.shoot(f"lesson_{title.inner_text().split()[0]}")
        if step == "Cut time":
            user.page.mouse.move(*centre(user.page.locator(".interval").nth(1)))
            user.sees("It ends when the child Y jumps")
            expect(user.page.locator(".matrix td")).to_have_count(10)
            user.page.mouse.move(0, 0)
        user.page.keyboard.press("ArrowRight")
    expect(title).to_contain_text("next state")
    user.page.keyboard.press("ArrowLeft")
    expect(title).to_contain_text("read off τ")
    user.sees("Drag the number")
    drawn = user.page.inner_text(".words p")

    x, y = centre(user.labelled("ξ").locator("text"))
    high = float(re.search(r"and get ([\d.]+\d)", drawn)[1]) > 0.5
    user.drag((x, y), (x, y + (60 if high else -60)))
    user.sees("What if we had drawn")
    imagined, real = (
        float(re.search(r"at time ([\d.]+\d)", t)[1])
        for t in (user.page.inner_text(".words p"), drawn)
    )
    assert (imagined < real) == high
    user.shoot("lesson_what_if")
    for key in ("ArrowRight", "ArrowLeft"):
        user.page.keyboard.press(key)
    expect(user.page.locator(".words p")).to_have_text(drawn)

    user.page.keyboard.press("End")
    expect(title).to_contain_text("Replace the old path")
    user.page.keyboard.press("ArrowLeft")
    expect(title).to_contain_text("Stop when ξ > F(T)")
    user.page.keyboard.press("Escape")
    user.sees("in its latest update")
    expect(user.button("Step through an update")).to_be_focused()


def test_presentation_mode_enlarges_the_text_and_fits_a_projector(newcomer, url):
    user = newcomer(1280, 720).visit(url)
    size = "text => parseFloat(getComputedStyle(text).fontSize)"
    usual = user.page.locator(".counter").evaluate(size)
    user.press("Presentation mode")
    user.run(200)
    assert user.page.locator(".counter").evaluate(size) > 1.25 * usual
    user.shoot("presentation")
    user.press("Step through an update")
    user.sees("Pick a node")
    for _ in range(7):
        user.press("Next →")
    user.sees("Repeat: jump 2")
    expect(user.page.locator(".lesson")).to_be_in_viewport(ratio=1)
    user.shoot("presentation_lesson")


@pytest.mark.exhaustive
def test_the_posterior_tab_answers_a_question(user):
    user.run(4000)
    user.press("Posterior")
    user.choose("Node", "X2")
    user.choose("State", "s1")
    user.type("At time", "1")
    answer = user.page.locator("[data-kind=answer]")
    expect(answer).to_contain_text("P(X2 = s1 at t = 1)", timeout=60_000)
    estimate, error, exact = map(float, re.findall(r"0\.\d+", answer.inner_text()))
    assert estimate == pytest.approx(exact, abs=6 * error)
    user.figures(2)
    user.shoot("posterior")
    user.choose("Question", "Time spent in a state")
    user.sees("Expected time X2 spends in s1 ≈")


@pytest.mark.exhaustive
def test_the_mixing_tab_names_what_is_stuck(user):
    user.choose("Example", "Locked modes")
    user.has("Node Y")
    user.run(1000)
    user.press("Mixing")
    user.press("Diagnostics")
    user.sees("Not mixed", timeout=60_000)
    user.figures(7)
    user.shoot("mixing_locked")


@pytest.mark.exhaustive
def test_the_mixing_tab_on_the_chain(newcomer, url):
    user = newcomer(color_scheme="dark", height=1300).visit(url)
    user.run(1000)
    user.press("Mixing")
    user.press("Diagnostics")
    user.choose("Statistic", "jumps of X1 s0→s1 given X0=s1")
    user.figures(7)
    user.sees("effective draws")
    assert not user.page.inner_text(".notes").startswith("Mixed")
    user.shoot("mixing_dark")


@pytest.mark.exhaustive
def test_a_pinned_curve_outlives_its_run(user):
    user.run(3000)
    user.press("Pin")
    user.choose("Example", "Chain e5: extremely unlikely")
    user.ready().run(3000)
    chart = user.page.locator(".error-chart .card-body")
    user.shoot("pinned")
    both = chart.screenshot()
    user.press("Unpin")
    user.until(lambda: chart.screenshot() != both)
    expect(user.button("Unpin")).to_have_count(0)


@pytest.mark.exhaustive
def test_an_experiment_can_be_cancelled_and_run(user):
    user.press("Experiments")
    user.labelled("Experiment").and_(user.page.locator("select")).select_option("figure3")
    user.choose("Sample sizes", "Full (minutes)")
    user.press("Run experiment")
    user.has("Progress")
    user.press("Cancel")
    user.labelled("Experiment").and_(user.page.locator("select")).select_option("figure1")
    user.choose("Sample sizes", "Quick (seconds)")
    user.press("Run experiment")
    user.figures(6)
    user.shoot("experiment")
    assert user.download(lambda: user.press("Download CSV")).count(b"\n") > 10


@pytest.mark.parametrize("size", [(1440, 900), (1280, 720), (390, 844)], ids=str)
@pytest.mark.exhaustive
def test_each_step_can_show_its_lines_of_the_textbook(newcomer, url, size):
    user = newcomer(*size).visit(f"{url}?example=two_components")
    user.has("Node Y")
    if size == (1280, 720):
        user.press("Presentation mode")
    user.ready().press("Step through an update")
    user.press("Code")
    source = Path(textbook.__file__).read_text(encoding="utf-8").splitlines()
    for function in ("blanket_at", "reduced_matrix", "backward_pass", "p_past", "cdf", "jump_time"):
        line = user.page.locator(".source [data-line]").first
        expect(line).to_contain_text(f"def {function}(")
        assert line.text_content() == source[int(line.get_attribute("data-line")) - 1]
        user.page.keyboard.press("ArrowRight")
    user.sees("def next_state_weights(")
    user.shoot(f"lesson_code_{size[0]}")
    user.press("Code")
    expect(user.page.locator(".source")).to_be_hidden()
    expect(user.labelled("ξ")).to_be_visible()


@pytest.mark.parametrize(
    "method", ["wrong-no-children", "wrong-no-jump-factor", "wrong-prior-stays"]
)
@pytest.mark.exhaustive
def test_a_wrong_sampler_is_marked_and_levels_off(user, method):
    expect(
        user.page.locator(f"optgroup[label='Wrong on purpose'] [value={method}]")
    ).to_be_attached()
    user.choose("Method", method)
    user.sees("This method is wrong on purpose")
    user.run(2000)
    expect(user.page.locator(".verdict")).to_have_text("agreed, but wrong")
    user.sees("more sweeps will not help")
    reading = user.page.locator(".error-chart .reading")
    user.press("Run")
    user.until(lambda: int(reading.inner_text().split()[-1]) > 200)
    assert float(reading.inner_text().split("%")[0]) > 20
    user.shoot(method)
