// Draws observations on the timeline. A mark is a diamond for a point, a bar for an interval, an
// arrowhead for an entry into a state, or a column of circles for a noisy reading.

import { classes, svg } from "../core/dom.js";
import { clamp } from "../core/numbers.js";
import { isForecasting } from "./now.js";
import { describeObservation, isInterval, observedJumps, timeRange } from "./observations.js";

// These limits are for each lane. They keep dense evidence quick to draw, and possible to read.
const MAX_MARKS = 2500;
const MAX_MARKS_WITH_JUMPS = 300;
const MAX_TAB_STOPS = 30;
const MAX_JUMP_LABELS = 10;

/** Return the SVG path of an entry's mark, whose tip is at the time when the state begins. */
export function arrowheadPath(x, y, size) {
  return `M${x} ${y}l${-1.7 * size} ${-size}v${2 * size}z`;
}

/** Return the SVG path of a point observation's mark. */
export function diamondPath(x, y, size) {
  return `M${x - size} ${y}l${size} ${-size}l${size} ${size}l${-size} ${size}z`;
}

function stem(lane, x) {
  return svg("path", { class: "stem", d: `M${x} ${lane.top}v${lane.height}` });
}

/** Draw a circle on each state's row, with an area in proportion to its likelihood. */
function noisyReadingShape(app, lane, likelihood, x, size) {
  const weights = new Map(Object.entries(likelihood));
  const largest = Math.max(...weights.values());
  const circles = lane.node.states.map((name, state) => {
    const r = (size - 1) * Math.sqrt((weights.get(name) ?? 0) / largest);
    return svg("circle", {
      class: "shape",
      cx: x,
      cy: lane.y(state),
      r,
      fill: app.stateColour(state),
    });
  });
  return [stem(lane, x), circles];
}

/** Draw a bar, with a handle at each end for resizing it. */
function intervalShape(left, right, y, size, fill) {
  const vertical = { y: y - size + 2, height: 2 * size - 4 };
  const width = Math.max(right - left, 1);
  const handle = (edge, x) =>
    svg("rect", { class: "grip", "data-edge": edge, x: x - 4, width: 8, ...vertical });
  return [
    svg("rect", { class: "shape", fill, x: left, width, rx: 2, ...vertical }),
    handle("start", left),
    handle("end", right),
  ];
}

function markShape(app, layout, lane, observation) {
  const toPixel = (time) => clamp(layout.x(time), layout.left, layout.right);
  const [left, right] = timeRange(observation).map(toPixel);
  const size = clamp(lane.rowHeight * 0.5, 6.5, 9 * layout.scale);
  if (observation.likelihood) {
    return noisyReadingShape(app, lane, observation.likelihood, left, size);
  }

  const state = lane.node.states.indexOf(observation.state);
  const y = lane.y(state);
  const fill = app.stateColour(state);
  if (observation.entry) {
    return [
      stem(lane, left),
      svg("path", { class: "shape", fill, d: arrowheadPath(left, y, size) }),
    ];
  }
  if (isInterval(observation)) return intervalShape(left, right, y, size, fill);
  return svg("path", { class: "shape", fill, d: diamondPath(left, y, size) });
}

function jumpArrow(layout, lane, jump, isLabelled) {
  const x = layout.x(jump.time);
  const fromY = lane.y(lane.node.states.indexOf(jump.from));
  const toY = lane.y(lane.node.states.indexOf(jump.to));
  const barb = 7 * Math.sign(toY - fromY);
  const line = svg("path", { d: `M${x} ${fromY}V${toY}m-4 ${-barb}l4 ${barb}l4 ${-barb}` });
  const hasRoomOnRight = x <= layout.right - 40;
  const labelPosition = hasRoomOnRight
    ? { x: x + 6, y: fromY, "text-anchor": "start" }
    : { x: x - 8, y: toY, "text-anchor": "end" };
  return svg("g", { class: "jump" }, line, isLabelled && svg("text", labelPosition, "jump"));
}

function jumpArrows(layout, lane, observations) {
  if (observations.length >= MAX_MARKS_WITH_JUMPS) return [];
  const isInView = ({ time }) => time >= layout.start && time <= layout.end;
  const jumps = observedJumps(observations).filter(isInView);
  return jumps.map((jump) => jumpArrow(layout, lane, jump, jumps.length <= MAX_JUMP_LABELS));
}

function handleMarkKey(app, event, id) {
  if (event.key === "Enter") app.setUi({ selectedMark: id });
  if (["Delete", "Backspace"].includes(event.key)) {
    event.target.closest(".lanes").focus({ preventScroll: true }); // The mark is about to go.
    app.setUi({ selectedMark: null });
    app.edit("delete_observation", { observation: id });
  }
}

/** Map the name of each lane's node to the indices of its observations that are in view. */
function indicesInView(observations, layout, lanes) {
  const byNode = new Map(lanes.map((lane) => [lane.node.name, []]));
  observations.forEach((observation, index) => {
    const [start, end] = timeRange(observation);
    if (end >= layout.start && start <= layout.end) byNode.get(observation.node)?.push(index);
  });
  return byNode;
}

/** Return a group of marks for each of these lanes. */
export function evidenceMarks(app, layout, lanes, gestures) {
  const observations = gestures.shownObservations();
  const byNode = indicesInView(observations, layout, lanes);
  const faulty = new Set(app.parts.problem?.observations);

  function mark(lane, index, isTabStop) {
    const observation = observations[index];
    const [start] = timeRange(observation);
    const attributes = {
      class: classes(
        "mark",
        observation.id === app.ui.selectedMark && "selected",
        faulty.has(index) && "faulty",
        isForecasting(app) && start > app.ui.now && "later",
      ),
      "data-id": observation.id,
      tabindex: isTabStop ? 0 : -1,
      role: "button",
      "aria-label": describeObservation(observation),
      onpointerdown: (event) => gestures.pressMark(event, lane, observation),
      onkeydown: (event) => handleMarkKey(app, event, observation.id),
    };
    return svg("g", attributes, markShape(app, layout, lane, observation));
  }

  return lanes.map((lane) => {
    const indices = byNode.get(lane.node.name).slice(0, MAX_MARKS);
    const isTabStop = indices.length <= MAX_TAB_STOPS;
    // Points are drawn last, so that an interval never hides one.
    const intervals = indices.filter((index) => isInterval(observations[index]));
    const points = indices.filter((index) => !isInterval(observations[index]));
    const marks = [...intervals, ...points].map((index) => mark(lane, index, isTabStop));
    const inLane = indices.map((index) => observations[index]);
    return svg("g", {}, marks, jumpArrows(layout, lane, inLane));
  });
}
