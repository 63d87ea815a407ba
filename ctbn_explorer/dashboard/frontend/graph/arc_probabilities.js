// Shows structure learning on the canvas. The more probable an arc is, the more opaque it is drawn.
//
// Python sends each arc as [parent, child, probability, outcome]. If the true network is known,
// the outcome says whether the arc was "found", "missed" or "invented".

import { html, morph, svg } from "../core/dom.js";
import { button, legendEntry } from "../core/widgets.js";
import { arrowElements, bendOf, headSizeAt } from "./drawing.js";
import { arrow } from "./shapes.js";

const OUTCOMES = ["found", "missed", "invented"];

// Only an arc whose probability is in doubt is labelled, so that labels do not hide the network.
const LOWEST_LABELLED = 0.3;
const HIGHEST_LABELLED = 0.95;

const arcKey = ([parent, child]) => JSON.stringify([parent, child]);

/** Create the SVG layer of learned arcs. Return its `element`, and a function to `draw` it. */
export function learnedArcsLayer(app) {
  const layer = svg("g", { class: "beliefs passive" });
  const elements = new Map(); // An arc keeps its element, so that CSS can fade it in and out.

  function elementFor(key) {
    if (!elements.has(key)) {
      const element = svg("g", { class: "arc", style: "--belief: 0" });
      layer.append(element);
      element.getBoundingClientRect(); // This forces a layout, so that the fade starts from zero.
      elements.set(key, element);
    }
    return elements.get(key);
  }

  function fadeOut(element) {
    element.style.setProperty("--belief", 0);
    element.querySelector("text")?.remove();
    element.removeAttribute("data-arc");
  }

  function drawArc(arc, shapes, zoom) {
    const [parent, child, probability, outcome] = arc;
    const from = shapes.get(parent);
    const to = shapes.get(child);
    const paths = arrow(from, to, bendOf(shapes, from, to, true), headSizeAt(11, zoom));
    const element = elementFor(arcKey(arc));
    element.setAttribute("class", `arc ${outcome}`);
    element.setAttribute("data-arc", `${parent} to ${child}`);
    element.style.setProperty("--belief", outcome === "missed" ? 1 : probability ** 1.5);

    const isInDoubt = probability >= LOWEST_LABELLED && probability <= HIGHEST_LABELLED;
    const fontSize = (app.ui.large ? 15 : 12) / zoom;
    const percentage = `${Math.round(100 * probability)}%`;
    const label = isInDoubt && svg("text", { ...paths.middle, "font-size": fontSize }, percentage);
    morph(element, arrowElements(paths), label);
  }

  function draw(shapes, zoom) {
    const allArcs = app.parts.learned_arcs?.arcs ?? [];
    const arcs = allArcs.filter(([parent, child]) => shapes.has(parent) && shapes.has(child));
    const keys = new Set(arcs.map(arcKey));
    for (const [key, element] of elements) {
      if (!keys.has(key)) fadeOut(element);
    }
    for (const arc of arcs) drawArc(arc, shapes, zoom);
  }

  return { element: layer, draw };
}

/** Explain the colours of the outcomes, unless no arc is wrong. */
function outcomeLegend(arcs) {
  const present = new Set(arcs.map(([, , , outcome]) => outcome));
  if (!present.has("missed") && !present.has("invented")) return null;
  const outcomes = OUTCOMES.filter((outcome) => present.has(outcome));
  const entries = outcomes.map((outcome) => legendEntry(outcome, outcome));
  return html("span", { class: "legend" }, entries);
}

function learningActions(app, progress) {
  const press = (key) => app.send("press_in_tab", { tab: "Data", key });
  const isFinished = progress === null;
  if (isFinished) {
    return [
      button("Use arcs and rates", () => press("adopt"), { class: "primary" }),
      button("Hide", () => press("forget")),
    ];
  }
  return [
    html("progress", { max: 1, value: progress, "aria-label": "Learning arcs" }),
    button("Stop", () => press("cancel")),
  ];
}

/** Create the bar under the canvas, which shows the progress of learning and then its result. */
export function learningBar(app) {
  const bar = html("div", { class: "learning", hidden: true, role: "status" });
  app.on(["learned_arcs"], () => {
    const { words, progress, arcs } = app.parts.learned_arcs ?? {};
    bar.hidden = !words;
    if (!words) return;
    morph(bar, html("strong", {}, words), outcomeLegend(arcs), learningActions(app, progress));
  });
  return bar;
}
