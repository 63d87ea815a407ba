// Step through one update. It takes the place of the timeline and the charts while it lasts.

import { bars } from "../charts/charts.js";
import { brief, button, clamp, h, iconButton, morph, s, select } from "../core/dom.js";
import { listing } from "./listing.js";
import { stateName } from "../inspector/rates.js";
import { drawUpdate } from "./update.js";

export function lesson(app) {
  const [head, words, aside] = [
    h("div", { class: "card-head" }),
    h("div", { class: "words", "aria-live": "polite" }),
    h("aside"),
  ];
  const picture = s("svg", { role: "group", "aria-label": "The update" });
  const source = h("div", {
    class: "source",
    role: "region",
    "aria-label": "The code of this step",
    tabindex: 0,
  });
  const card = h(
    "section",
    { class: "card lesson", "aria-label": "One update, step by step", hidden: true, tabindex: -1 },
    head,
    words,
    h("div", { class: "stage" }, h("div", { class: "card-body" }, picture), aside),
    source,
  );
  let pointed = null; // the interval under the pointer
  const turn = (by) => app.send("turn_lesson", { by });

  function point(interval) {
    pointed = interval;
    redraw();
  }

  function drawAside(scene, step, interval) {
    const { states } = app.node(scene.node);
    if (interval) {
      const name = (state, i) => h("th", { title: state }, stateName(app, states, i, 5));
      morph(
        aside,
        h("h3", {}, `R from ${brief(interval.start)} to ${brief(interval.end)}`),
        h(
          "table",
          { class: "matrix" },
          interval.matrix.length > 0 && h("tr", {}, h("td"), states.map(name)),
          interval.matrix.map((row, a) =>
            h(
              "tr",
              {},
              name(states[a], a),
              row.map((cell) => h("td", {}, cell)),
            ),
          ),
        ),
        h("p", { class: "hint" }, interval.ending),
      );
    } else if (step.chances && (["next", "again"].includes(step.kind) || step.imagined)) {
      morph(
        aside,
        h("h3", {}, `Next state at τ = ${brief(step.tau)}`),
        h("div", { class: "bars" }, bars(app, states, step.chances, step.next)),
      );
    } else {
      const others = scene.blanket.length - scene.lanes.length;
      morph(
        aside,
        h(
          "p",
          { class: "hint" },
          "Use ← and → to move through the steps. Diamonds, circles and dark frames are the evidence.",
          step.number > 1 && " Point at an interval for its matrix R.",
          others > 0 && ` ${others} more nodes of the blanket are not drawn.`,
        ),
      );
    }
  }

  function redraw() {
    const { lesson: scene, lesson_step: step } = app.parts;
    const opening = card.hidden && scene;
    const leaving =
      !scene && !card.hidden && card.contains(card.getRootNode().activeElement ?? card);
    card.hidden = !scene;
    card.parentElement?.classList.toggle("teaching", Boolean(scene));
    if (leaving)
      card.parentElement.querySelector("[data-key='Step through']")?.focus({ preventScroll: true });
    if (!scene) return;
    if (opening) card.focus({ preventScroll: true });
    const names = app.nodes.slice(0, 500).map(({ name }) => name);
    const begin = (node) => {
      app.send("begin_lesson", { node });
      card.focus({ preventScroll: true });
    };
    morph(
      head,
      h("h2", {}, `${step.number} of ${step.count}. ${step.title}`),
      h("p", { class: "hint" }),
      h(
        "div",
        { class: "actions" },
        select("Node to update", names, scene.node, begin, { class: "editing" }),
        button("New update", () => begin(scene.node), { class: "editing" }),
        button("Code", () => app.set({ code: !app.ui.code }), {
          "aria-pressed": String(Boolean(app.ui.code)),
          title: "Show this step in plain NumPy",
        }),
        button("← Back", () => turn(-1), { "aria-disabled": step.number === 1 && "true" }),
        button("Next →", () => turn(1), {
          class: "primary",
          "aria-disabled": step.number === step.count && "true",
        }),
        iconButton("close", "Leave the steps", () => app.send("end_lesson")),
      ),
    );
    morph(words, h("p", {}, step.text), h("code", {}, step.formula));
    card.classList.toggle("coding", Boolean(app.ui.code));
    if (source.step !== step.kind) source.scrollTop = 0;
    source.step = step.kind;
    morph(source, listing(step.code));
    drawAside(scene, step, drawUpdate(app, picture, scene, step, pointed, point));
  }

  app.on(["key"], (event) => {
    if (card.hidden || ["INPUT", "SELECT", "TEXTAREA"].includes(event.composedPath()[0].tagName))
      return;
    const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1, Home: -1e6, End: 1e6 }[
      event.key
    ];
    const nudge = { ArrowUp: 0.05, ArrowDown: -0.05 }[event.key];
    if (by) turn(by);
    else if (nudge && picture.querySelector(".handle"))
      app.send("what_if", { xi: clamp(app.parts.lesson_step.xi + nudge, 0.001, 0.999) });
    else if (event.key === "Escape") app.send("end_lesson");
    else return;
    pointed = null;
    event.preventDefault();
  });
  app.on(["lesson", "lesson_step", "large", "code"], redraw);
  let wasOpen = false;
  app.on(["lesson"], () => {
    if (app.parts.lesson && !wasOpen && card.closest(".served"))
      requestAnimationFrame(() => card.scrollIntoView({ block: "end" }));
    wasOpen = Boolean(app.parts.lesson);
  });
  new ResizeObserver(() => app.parts.lesson && redraw()).observe(picture);
  return card;
}
