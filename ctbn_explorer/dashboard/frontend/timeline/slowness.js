// @ts-check
// Shades each lane by how many sweeps its node takes to forget its state at each time. This takes
// the place of the posterior while the Mixing tab's switch is on.

import { html } from "../core/dom.js";
import { formatNumber } from "../core/numbers.js";
import { button, legendEntry } from "../core/widgets.js";

/** @import { App } from "../core/types.js" */
/** @import { Lane, Layout } from "./layout.js" */

/**
 * The part "slowness". `SlownessPart`, in protocol/tab_parts.py, explains its keys.
 * @typedef {object} Slowness
 * @property {string} words
 * @property {number} first
 * @property {number[]} edges
 * @property {number[][]} sweeps
 * @property {boolean} is_stuck
 * @property {number} decades
 */

// The shades run from pale yellow to red. They are translucent, so they suit both themes, and the
// trajectory shows on the slowest.
const QUICKEST = { hue: 54, opacity: 0.2 };
const SLOWEST = { hue: 2, opacity: 0.78 };

/**
 * Return the slowness to draw, if any. The "now" line has a shading of its own, which comes first.
 * @param {App} app
 * @returns {Slowness | null}
 */
export function currentSlowness(app) {
  return app.ui.now == null ? (app.parts.slowness ?? null) : null;
}

/**
 * @param {Slowness} slowness
 * @param {number} sweeps
 */
function shadeOf({ decades }, sweeps) {
  const level = Math.log10(sweeps) / decades;
  const hue = QUICKEST.hue + level * (SLOWEST.hue - QUICKEST.hue);
  const opacity = QUICKEST.opacity + level * (SLOWEST.opacity - QUICKEST.opacity);
  return `hsl(${hue} 92% 52% / ${opacity})`;
}

/**
 * Paint one lane's cells.
 * @param {{ context: CanvasRenderingContext2D, layout: Layout, colours: { card: string } }} painter
 * @param {Lane} lane
 * @param {Slowness} slowness
 */
export function paintSlowness({ context, layout, colours }, lane, slowness) {
  // Cells meet at whole pixels, or their edges would show as seams.
  const xs = slowness.edges.map((time) => Math.round(layout.x(time)));
  slowness.sweeps[lane.index - slowness.first]?.forEach((sweeps, cell) => {
    if (!sweeps) return;
    for (const layer of [colours.card, shadeOf(slowness, sweeps)]) {
      context.fillStyle = layer;
      context.fillRect(xs[cell], lane.top, xs[cell + 1] - xs[cell], lane.height);
    }
  });
}

/**
 * Return what a tooltip says of a lane at a time, or "" if that is not known.
 * @param {Slowness} slowness
 * @param {Lane} lane
 * @param {number} time
 */
export function describeSlowness({ edges, sweeps, first, is_stuck: isStuck }, lane, time) {
  const cell = edges.slice(1).findIndex((end) => time <= end);
  const count = sweeps[lane.index - first]?.[cell];
  if (count === undefined) return "";
  if (!count) return "its state here is the same in every draw";
  const duration = count < 1.5 ? "one sweep" : `${formatNumber(Math.round(count), 2)} sweeps`;
  if (isStuck) return `it needs at least ${duration} to forget; the chains are stuck`;
  return `it forgets its state here in about ${duration}`;
}

/**
 * Return the scale, with a box for each power of ten.
 * @param {Slowness} slowness
 */
function scale(slowness) {
  const boxes = Array.from({ length: slowness.decades + 1 }, (_, power) => {
    const sweeps = 10 ** power;
    const style = `background: ${shadeOf(slowness, sweeps)}`;
    return html("b", { style }, sweeps.toLocaleString("en"));
  });
  const label = slowness.is_stuck ? "sweeps to forget, at least" : "sweeps to forget";
  return html("span", {}, label, html("span", { class: "slow-scale" }, boxes));
}

/**
 * Create the legend that replaces the usual one.
 * @param {App} app
 * @param {Slowness} slowness
 */
export function slownessLegend(app, slowness) {
  const hide = () => app.send("set_in_tab", { tab: "Mixing", key: "slowness", value: false });
  const isShaded = slowness.decades > 0;
  return html(
    "p",
    { class: "legend slow-legend" },
    isShaded && [scale(slowness), legendEntry("unchanged", "same in all draws")],
    html("span", { class: "slow-words" }, slowness.words),
    button("Hide", hide, { class: "quiet", title: "Shade the posterior again" }),
  );
}
