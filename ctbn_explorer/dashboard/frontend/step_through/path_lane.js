// @ts-check
// Draws one node's path in the step-through, as a row of coloured bars with its evidence on top.

import { svg } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { arrowheadPath, diamondPath } from "../timeline/marks.js";
import { isInterval, timeRange } from "../timeline/observations.js";

/** @import { App, Observation, Path } from "../core/types.js" */

/**
 * The part of the picture's layout that a lane needs.
 * @typedef {object} LaneLayout
 * @property {number} left
 * @property {number} right
 * @property {number} laneHeight
 * @property {number} scale
 * @property {boolean} isNarrow
 * @property {(time: number) => number} x
 */

const LANE_GAP = 5; // It is just enough to tell one lane from the next.
const MAX_MARKS = 200; // More would only overlap.

/**
 * Draw an observation as the timeline does, except that an interval is an empty frame.
 * @param {App} app
 * @param {LaneLayout} layout
 * @param {number} top
 * @param {Observation} observation
 */
function evidenceMark(app, layout, top, observation) {
  const [left, right] = timeRange(observation).map(layout.x);
  const height = layout.laneHeight - LANE_GAP;
  const middle = top + height / 2;
  const size = 7 * layout.scale;
  const { node, state = "", likelihood, entry } = observation;
  const title = svg("title", {}, likelihood ? "A noisy reading" : `Observed: ${state}`);
  if (isInterval(observation)) {
    return svg(
      "rect",
      { x: left, y: top, width: right - left, height, rx: 2, fill: "none" },
      title,
    );
  }
  if (likelihood) {
    return svg("circle", { cx: left, cy: middle, r: size - 1, fill: "var(--card)" }, title);
  }
  const outline = entry ? arrowheadPath : diamondPath;
  const fill = app.stateColour(app.node(node).states.indexOf(state));
  return svg("path", { d: outline(left, middle, size), fill }, title);
}

/**
 * Draw a lane.
 * @param {App} app
 * @param {LaneLayout} layout
 * @param {object} lane
 * @param {number} lane.top
 * @param {string} lane.node
 * @param {string} lane.role A word after the node's name, such as "parent" or "new".
 * @param {Path} lane.path
 * @param {number} [lane.until] The time at which the drawn path stops.
 * @param {boolean} [lane.isFaded]
 */
export function pathLane(
  app,
  layout,
  { top, node, role, path, until = Infinity, isFaded = false },
) {
  const [times, states] = path;
  const stateNames = app.node(node).states;
  const height = layout.laneHeight - LANE_GAP;
  const textY = top + layout.laneHeight / 2 - 2;

  const bars = times.map((time, i) => {
    const left = layout.x(time);
    const width = layout.x(Math.min(times[i + 1] ?? app.horizon, until)) - left;
    if (width <= 0) return null;
    const name = stateNames[states[i]];
    const nameFits = width > (6 + 7 * name.length) * layout.scale;
    const paint = { fill: app.stateColour(states[i]), "fill-opacity": isFaded ? 0.2 : 0.6 };
    return [
      svg("rect", { x: left, y: top, width, height, ...paint }),
      nameFits && svg("text", { x: left + width / 2, y: textY, class: "middle" }, name),
    ];
  });

  const shortName = shortenAll(app.names, 7)[app.names.indexOf(node)];
  const roleFits = !layout.isNarrow || role.length <= 3;
  const evidence = app.observations.filter((observation) => observation.node === node);
  const marks = evidence.slice(0, MAX_MARKS).map((each) => evidenceMark(app, layout, top, each));
  return [
    svg(
      "text",
      { x: 0, y: textY },
      svg("tspan", { class: "strong" }, shortName),
      roleFits && ` ${role}`,
    ),
    svg("rect", {
      class: "ground",
      x: layout.left,
      y: top,
      width: layout.right - layout.left,
      height,
    }),
    svg("g", {}, bars),
    svg("g", { class: "evidence" }, marks),
  ];
}
