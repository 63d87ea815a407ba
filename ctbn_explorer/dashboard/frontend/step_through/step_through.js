// The card that steps through one Gibbs update. While open, it replaces the timeline and the charts.
//
// Python sends two parts. `step_through` holds what is the same at every step, and is called
// `update` here. `step_through_step` holds the current step, with its text, curves and source code.

import { probabilityBars } from "../charts/charts.js";
import { html, morph, svg } from "../core/dom.js";
import { formatNumber } from "../core/numbers.js";
import { button, iconButton, pressed, select, stateLabel } from "../core/widgets.js";
import { sourceListing } from "./listing.js";
import { drawUpdate, tryOtherXi } from "./update.js";

const MAX_NODES_IN_MENU = 500; // The menu is built again at every step.

// Python stops at the first or last step, so Home and End ask for more steps than there can be.
const STEPS_FOR_KEY = {
  ArrowRight: 1,
  PageDown: 1,
  ArrowLeft: -1,
  PageUp: -1,
  Home: -1e6,
  End: 1e6,
};
const XI_CHANGE_FOR_KEY = { ArrowUp: 0.05, ArrowDown: -0.05 };

/** Show the reduced rate matrix R of one interval. */
function intervalPanel(app, states, { start, end, matrix, ending }) {
  const heading = (state) =>
    html("th", { title: states[state] }, stateLabel(app, states, state, 5));
  const header = html("tr", {}, html("td"), [...states.keys()].map(heading));
  const rows = matrix.map((rates, state) => {
    const cells = rates.map((rate) => html("td", {}, rate));
    return html("tr", {}, heading(state), cells);
  });
  return [
    html("h3", {}, `R from ${formatNumber(start)} to ${formatNumber(end)}`),
    html("table", { class: "matrix" }, rows.length > 0 && header, rows),
    html("p", { class: "hint" }, ending),
  ];
}

function nextStatePanel(app, states, step) {
  return [
    html("h3", {}, `Next state at τ = ${formatNumber(step.tau)}`),
    html("div", { class: "bars" }, probabilityBars(app, states, step.chances, step.next)),
  ];
}

function helpPanel(update, step) {
  const notDrawn = update.blanket.length - update.lanes.length;
  return html(
    "p",
    { class: "hint" },
    "Use ← and → to move through the steps. Diamonds, circles and dark frames are the evidence.",
    step.number > 1 && " Point at an interval for its matrix R.",
    notDrawn > 0 && ` ${notDrawn} more nodes of the blanket are not drawn.`,
  );
}

function sidePanel(app, update, step, interval) {
  const { states } = app.node(update.node);
  if (interval) return intervalPanel(app, states, interval);
  const isChoosingState = ["next", "again"].includes(step.kind) || step.imagined;
  if (step.chances && isChoosingState) return nextStatePanel(app, states, step);
  return helpPanel(update, step);
}

/** Create the step-through card, which is hidden until Python sends an update. */
export function stepThroughCard(app) {
  const header = html("div", { class: "card-head" });
  const explanation = html("div", { class: "words", "aria-live": "polite" });
  const picture = svg("svg", { role: "group", "aria-label": "The update" });
  const aside = html("aside");
  const source = html("div", {
    class: "source",
    role: "region",
    "aria-label": "The code of this step",
    tabindex: 0,
  });
  const card = html(
    "section",
    { class: "card lesson", "aria-label": "One update, step by step", hidden: true, tabindex: -1 },
    header,
    explanation,
    html("div", { class: "stage" }, html("div", { class: "card-body" }, picture), aside),
    source,
  );
  let hoveredInterval = null;
  let kindListed = null;

  const moveBy = (steps) => app.send("turn_step_through", { by: steps });
  const close = () => app.send("end_step_through");

  function beginUpdate(node) {
    app.send("begin_step_through", { node });
    card.focus({ preventScroll: true });
  }

  function hoverInterval(index) {
    hoveredInterval = index;
    draw();
  }

  /** Show or hide the card. It takes the focus on opening, and gives it back on closing. */
  function setOpen(isOpen) {
    const wasOpen = !card.hidden;
    const hadFocus = card.contains(card.getRootNode().activeElement ?? card);
    card.hidden = !isOpen;
    card.parentElement?.classList.toggle("teaching", isOpen);
    if (isOpen && !wasOpen) {
      card.focus({ preventScroll: true });
      if (card.closest(".served")) {
        requestAnimationFrame(() => card.scrollIntoView({ block: "end" }));
      }
    }
    if (!isOpen && wasOpen && hadFocus) {
      const opener = card.parentElement.querySelector("[data-key='Step through']");
      opener?.focus({ preventScroll: true });
    }
  }

  function drawHeader(update, step) {
    const names = app.names.slice(0, MAX_NODES_IN_MENU);
    const actions = html(
      "div",
      { class: "actions" },
      select("Node to update", names, update.node, beginUpdate, { class: "editing" }),
      button("New update", () => beginUpdate(update.node), { class: "editing" }),
      button("Code", () => app.setUi({ showCode: !app.ui.showCode }), {
        ...pressed(app.ui.showCode),
        title: "Show this step in plain NumPy",
      }),
      button("← Back", () => moveBy(-1), { "aria-disabled": step.number === 1 && "true" }),
      button("Next →", () => moveBy(1), {
        class: "primary",
        "aria-disabled": step.number === step.count && "true",
      }),
      iconButton("close", "Leave the steps", close),
    );
    const title = html("h2", {}, `${step.number} of ${step.count}. ${step.title}`);
    morph(header, title, html("p", { class: "hint" }), actions);
  }

  function drawSource(step) {
    card.classList.toggle("coding", Boolean(app.ui.showCode));
    if (kindListed !== step.kind) source.scrollTop = 0;
    kindListed = step.kind;
    morph(source, sourceListing(step.code));
  }

  function draw() {
    const { step_through: update, step_through_step: step } = app.parts;
    setOpen(Boolean(update));
    if (!update) return;
    drawHeader(update, step);
    morph(explanation, html("p", {}, step.text), html("code", {}, step.formula));
    drawSource(step);
    const interval = drawUpdate(app, picture, hoveredInterval, hoverInterval);
    morph(aside, sidePanel(app, update, step, interval));
  }

  function handleKey(event) {
    const [target] = event.composedPath();
    if (card.hidden || ["INPUT", "SELECT", "TEXTAREA"].includes(target.tagName)) return;
    const steps = STEPS_FOR_KEY[event.key];
    const xiChange = XI_CHANGE_FOR_KEY[event.key];
    const xiIsShown = Boolean(picture.querySelector(".handle"));
    if (steps) moveBy(steps);
    else if (xiChange && xiIsShown) tryOtherXi(app, app.parts.step_through_step.xi + xiChange);
    else if (event.key === "Escape") close();
    else return;
    hoveredInterval = null;
    event.preventDefault();
  }

  function drawIfOpen() {
    if (app.parts.step_through) draw();
  }

  app.on(["key"], handleKey);
  app.on(["step_through", "step_through_step", "large", "showCode"], draw);
  new ResizeObserver(drawIfOpen).observe(picture);
  return card;
}
