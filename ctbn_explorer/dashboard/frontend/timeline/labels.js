// @ts-check
// The timeline's text and click targets: the names beside each lane, its rows, and the time axis.

import { svg } from "../core/dom.js";
import { clamp, formatNumber } from "../core/numbers.js";
import { dragToReorder } from "../core/reordering.js";
import { timeTicks } from "./layout.js";
import { currentShading, probabilityAt } from "./shading.js";
import { currentSlowness, describeSlowness } from "./slowness.js";

/** @import { App } from "../core/types.js" */
/** @import { Lane, Layout } from "./layout.js" */

const MIN_LABEL_SPACING = 8; // If rows are thinner than this, only every few states are labelled.

// A row can be clicked slightly beyond its ends, so that times 0 and T are easy to hit.
export const ROW_OVERHANG = 6;

/**
 * @param {App} app
 * @param {Layout} layout
 * @param {Lane} lane
 */
function nodeName(app, layout, lane) {
  const { name } = lane.node;
  const lineHeight = Math.min(14 * layout.scale, lane.height / 2 + 1);
  const middleLine = (lane.nameLines.length - 1) / 2;
  const lines = lane.nameLines.map((line, i) => {
    const y = lane.top + lane.height / 2 + (i - middleLine) * lineHeight;
    return svg("tspan", { x: 2, y }, line);
  });

  /** @param {PointerEvent & { target: Element }} press */
  function onpointerdown(press) {
    const { ids } = app.parts.draft;
    dragToReorder(press, ".lane", {
      isColumn: true,
      onDrop: (by) => app.edit("reorder_node", { node: name, by }, null, ids),
      onClick: () => app.selectNode(lane.node.id),
    });
  }

  const tooltip = svg("title", {}, `${name}: click to select, or drag up or down to reorder`);
  return svg("text", { class: "name", onpointerdown }, tooltip, lines);
}

/**
 * @param {Layout} layout
 * @param {Lane} lane
 * @param {(event: PointerEvent, lane: Lane) => void} onPressRow
 */
function stateRows(layout, lane, onPressRow) {
  const labelEvery = Math.ceil(MIN_LABEL_SPACING / lane.rowHeight);
  const fontSize = clamp(lane.rowHeight * labelEvery + 1, 9.5, 12 * layout.scale);
  return lane.node.states.map((name, state) => {
    const row = svg("rect", {
      class: "row",
      "data-state": name,
      x: layout.left - ROW_OVERHANG,
      y: lane.top + state * lane.rowHeight,
      width: layout.right - layout.left + 2 * ROW_OVERHANG,
      height: lane.rowHeight,
      /** @param {PointerEvent} event */
      onpointerdown: (event) => onPressRow(event, lane),
    });
    if (state % labelEvery !== 0) return row;
    const position = { x: layout.left - 10, y: lane.y(state), "font-size": fontSize };
    return [svg("text", position, lane.stateLabels[state]), row];
  });
}

/**
 * Return a group for each lane, with its labels and a clickable row for each state.
 * @param {App} app
 * @param {Layout} layout
 * @param {Lane[]} lanes
 * @param {(event: PointerEvent, lane: Lane) => void} onPressRow
 */
export function laneElements(app, layout, lanes, onPressRow) {
  const selected = app.parts.controls.node;
  const blanket = app.blanket(selected);

  /** @param {string} name */
  function classOf(name) {
    if (name === selected) return "lane selected";
    return blanket.includes(name) ? "lane blanket" : "lane";
  }

  return lanes.map((lane) => {
    const attributes = { class: classOf(lane.node.name), "data-node": lane.node.name };
    return svg("g", attributes, nodeName(app, layout, lane), stateRows(layout, lane, onPressRow));
  });
}

/**
 * Return the title, ticks and labels of the time axis.
 * @param {Layout} layout
 */
export function axisElements(layout) {
  const y = 14 * layout.scale;
  const title = svg("text", { x: layout.left - 20, y, "text-anchor": "end" }, "time");
  const ticks = timeTicks(layout).map((time) => {
    const x = layout.x(time);
    const label = svg("text", { x, y, "text-anchor": "middle" }, String(time));
    return [svg("path", { d: `M${x} 0v4` }), label];
  });
  return [title, ticks];
}

/**
 * Return the tooltip for a state at a time, with what the shading there stands for.
 * @param {App} app
 * @param {Lane} lane
 * @param {number} state
 * @param {number} time
 */
export function describePosition(app, lane, state, time) {
  const slowness = currentSlowness(app);
  const howSlow = slowness && describeSlowness(slowness, lane, time);
  if (howSlow) return `${lane.node.name} at t = ${formatNumber(time, 8)}: ${howSlow}`;
  const text = `${lane.node.name} = ${lane.node.states[state]} at t = ${formatNumber(time, 8)}`;
  const probability = probabilityAt(currentShading(app), lane, state, time);
  return probability === null ? text : `${text}: probability ≈ ${probability.toFixed(2)}`;
}
