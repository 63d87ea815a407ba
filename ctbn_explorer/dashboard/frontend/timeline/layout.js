// @ts-check
// The timeline's geometry: a lane for each node, a row for each state, and one axis of time.
// Nothing here touches the DOM. Lengths are in CSS pixels, from the top left of the first lane.

import { shortenAll, textWidth, wrapName } from "../core/names.js";
import { clamp } from "../core/numbers.js";
import { linearScale, linearTicks } from "../core/scales.js";

/** @import { NetworkNode, Size, TimeRange } from "../core/types.js" */

/**
 * @typedef {object} Lane
 * @property {NetworkNode} node
 * @property {number} index The node's position in the network.
 * @property {number} top
 * @property {number} height
 * @property {number} rowHeight
 * @property {string[]} nameLines The node's shortened name, in one or two lines.
 * @property {string[]} stateLabels The states' shortened names.
 * @property {(state: number) => number} y Gives the middle of a state's row.
 * @property {(y: number) => number} stateAt Gives the state whose row is nearest.
 */

/**
 * @typedef {object} Layout
 * @property {Lane[]} lanes
 * @property {number} start The first time in view.
 * @property {number} end The last time in view.
 * @property {number} left Where `start` is drawn. The labels are to the left of it.
 * @property {number} right Where `end` is drawn.
 * @property {number} height The height of all the lanes together.
 * @property {number} scale How much text and marks are magnified, for presentation mode.
 * @property {(time: number) => number} x
 * @property {(x: number) => number} timeAt
 */

const LANE_GAP = 7; // It is just enough to tell one lane from the next.
const NARROW_WIDTH = 500; // A narrower timeline is taken to be on a phone.
const TOUCH_ROW_HEIGHT = 18; // On a phone, a row must be tall enough for a finger.
const MAX_FULL_ROWS = 12; // More states share this height, so that one lane cannot fill the card.
const PIXELS_PER_TICK = 70; // This leaves room for a label of several digits.
const DEEPEST_ZOOM = 1e-9; // Ticks have 12 digits, so they stay distinct at this fraction of T.

/** @param {string[]} texts */
function widestText(texts) {
  return texts.reduce((widest, text) => Math.max(widest, textWidth(text)), 1);
}

/**
 * Shorten the names of nodes and states, and estimate the width that they need together.
 * @param {NetworkNode[]} nodes
 * @param {number} width
 * @param {number} scale
 */
function layOutLabels(nodes, width, scale) {
  const lettersPerLine = clamp(Math.floor(width / scale / 58), 7, 22);
  const lineCount = width < NARROW_WIDTH ? 1 : 2;
  const fullNames = nodes.map((node) => node.name);
  /** @type {string[]} */
  const shortNames = shortenAll(fullNames, lineCount * lettersPerLine);
  const names = shortNames.map((name) => wrapName(name, lettersPerLine));
  /** @type {string[][]} */
  const states = nodes.map((node) => shortenAll(node.states, lettersPerLine));
  const namesWidth = (12 + 7.4 * widestText(names.flat())) * scale;
  const statesWidth = (16 + 6.4 * widestText(states.flat())) * scale;
  return { names, states, width: Math.round(Math.max(namesWidth + statesWidth, 52 * scale)) };
}

/**
 * Return the height below which rows are not squeezed. The lanes then scroll instead.
 * @param {number} nodeCount
 * @param {number} width
 * @param {number} scale
 */
function minRowHeight(nodeCount, width, scale) {
  if (width < NARROW_WIDTH) return TOUCH_ROW_HEIGHT;
  // A small network is squeezed harder, so that all of it stays in view.
  return (nodeCount > 6 ? 11 : 7.8) * scale;
}

/**
 * Share a card's height among the nodes, and map the times in view across its width.
 * @param {NetworkNode[]} nodes
 * @param {Size} size
 * @param {TimeRange} range
 * @param {{ scale?: number, tallNode?: string }} options `tallNode` gets three times the room.
 * @returns {Layout}
 */
export function layOutLanes(nodes, { width, height }, [start, end], { scale = 1, tallNode } = {}) {
  const shares = nodes.map(({ name, states }) => {
    const rows = Math.min(states.length, MAX_FULL_ROWS);
    return name === tallNode ? 3 * rows : rows;
  });
  const totalShares = shares.reduce((sum, share) => sum + share, 0);
  const available = height - LANE_GAP * nodes.length - 2;
  const smallest = minRowHeight(nodes.length, width, scale);
  const heightPerShare = clamp(available / totalShares, smallest, 110 * scale);
  const labels = layOutLabels(nodes, width, scale);

  /** @type {Lane[]} */
  const lanes = [];
  let nextTop = LANE_GAP / 2 + 1;
  nodes.forEach((node, index) => {
    const top = nextTop;
    const stateCount = node.states.length;
    const rowHeight = (heightPerShare * shares[index]) / stateCount;
    lanes.push({
      node,
      index,
      top,
      rowHeight,
      height: rowHeight * stateCount,
      nameLines: labels.names[index],
      stateLabels: labels.states[index],
      y: (state) => top + (state + 0.5) * rowHeight,
      stateAt: (y) => clamp(Math.floor((y - top) / rowHeight), 0, stateCount - 1),
    });
    nextTop += rowHeight * stateCount + LANE_GAP;
  });

  const left = labels.width;
  const right = width - 16;
  return {
    lanes,
    start,
    end,
    left,
    right,
    scale,
    height: nextTop - LANE_GAP / 2,
    x: linearScale([start, end], [left, right]),
    timeAt: linearScale([left, right], [start, end]),
  };
}

/**
 * Return the times at which the axis is labelled.
 * @param {Layout} layout
 */
export function timeTicks({ start, end, left, right }) {
  return linearTicks(start, end, (right - left) / PIXELS_PER_TICK);
}

/**
 * Move a wanted range of times inside the full range. Return null if it would cover all of that.
 * @param {number} start
 * @param {number} length
 * @param {TimeRange} fullRange
 * @returns {TimeRange | null}
 */
export function zoomedRange(start, length, [earliest, latest]) {
  const fullLength = latest - earliest;
  const allowedLength = Math.max(length, fullLength * DEEPEST_ZOOM);
  if (allowedLength >= fullLength) return null;
  const from = clamp(start, earliest, latest - allowedLength);
  return [from, from + allowedLength];
}

/**
 * Return the lanes that are at least partly in view.
 * @param {Layout} layout
 * @param {number} scrollTop
 * @param {number} height
 */
export function lanesInView({ lanes }, scrollTop, height) {
  return lanes.filter(
    (lane) => lane.top + lane.height > scrollTop && lane.top < scrollTop + height,
  );
}

/**
 * Say which nodes are in view. Return an empty text if all of them are.
 * @param {Layout} layout
 * @param {number} scrollTop
 * @param {number} height
 */
export function scrollHint(layout, scrollTop, height) {
  const slack = 2;
  const visible = lanesInView(layout, scrollTop, height);
  if (!visible.length || layout.height <= height + slack) return "";
  const whole = visible.filter(
    (lane) => lane.top >= scrollTop - slack && lane.top + lane.height <= scrollTop + height + slack,
  );
  const listed = whole.length ? whole : visible;
  const first = listed[0].index + 1;
  const last = listed[listed.length - 1].index + 1;
  return `nodes ${first} to ${last} of ${layout.lanes.length}: scroll for more`;
}
