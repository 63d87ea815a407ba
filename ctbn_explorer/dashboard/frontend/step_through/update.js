// The picture of one Gibbs update of a node X. From top to bottom, over one axis of time, it shows:
//   1. the paths of X's Markov blanket;
//   2. p_future, the likelihood of what comes later given each state of X;
//   3. either p_past, or F(t) with the uniform draw ξ and the jump time τ that solves F(τ) = ξ;
//   4. X's new path, as far as it has been drawn, and its old one.

import { classes, morph, svg, trackDrag } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { clamp, formatNumber } from "../core/numbers.js";
import { linearScale, linearTicks } from "../core/scales.js";
import { pathLane } from "./path_lane.js";

// The kinds of step, in order. What a step adds to the picture stays there in the later ones.
const STEP_KINDS = ["node", "intervals", "future", "past", "cdf", "xi", "next", "again", "done"];

// States differ in dash as well as in colour, for readers who cannot tell the colours apart.
const STATE_DASHES = ["", "7 3", "2 3", "9 3 2 3", "4 4"];

const LOG_OF_ZERO = -300; // A base-10 logarithm this low stands for zero, and does not set the axis.

const ZERO_TO_ONE = [
  { value: 0, label: "0" },
  { value: 1, label: "1" },
];

function hasReached(step, kind) {
  return STEP_KINDS.indexOf(step.kind) >= STEP_KINDS.indexOf(kind);
}

function text(x, y, content, className) {
  return svg("text", { x, y, class: className }, content);
}

/** Ask Python what would have happened with another ξ, which is kept strictly between 0 and 1. */
export function tryOtherXi(app, xi) {
  app.send("what_if", { xi: clamp(xi, 0.001, 0.999) });
}

/** Divide the picture among the lanes and the two plots. */
function layOutPicture(app, { width, height }, blanketLaneCount) {
  const scale = app.ui.large ? 1.2 : 1;
  const isNarrow = width < 500;
  const left = (isNarrow ? 82 : 124) * scale;
  const right = width - (isNarrow ? 10 : 34) * scale;
  const laneHeight = 27 * scale;
  const top = blanketLaneCount * laneHeight + 14;
  const bottom = height - 2 * laneHeight - 34 * scale;
  const gap = 24 * scale;
  const upperBottom = top + (bottom - top - gap) * 0.42;
  return {
    scale,
    isNarrow,
    left,
    right,
    height,
    laneHeight,
    upper: { top, bottom: upperBottom },
    lower: { top: upperBottom + gap, bottom },
    x: linearScale([0, app.horizon], [left, right]),
  };
}

/**
 * Make a plot whose vertical axis runs between two `limits`. Return its `background` with the
 * labels, its scale `y`, and a function that draws a `curve` in it.
 */
function makePlot(layout, { top, bottom }, { title, subtitle, limits, isActive }) {
  const { left, right, scale } = layout;
  const [low, high] = limits.map((limit) => limit.value);
  const toPixel = linearScale([low, high], [bottom, top]);
  const y = (value) => toPixel(clamp(value, low, high));
  const middle = (top + bottom) / 2;
  const background = svg(
    "g",
    { opacity: isActive ? 1 : 0.3 },
    svg("rect", { class: "ground", x: left, y: top, width: right - left, height: bottom - top }),
    text(0, middle - 8 * scale, title, "strong"),
    subtitle && text(0, middle + 8 * scale, subtitle, "soft"),
    limits.map(({ value, label }) => text(left - 6, y(value), label, "end soft")),
  );

  function curve(times, values, attributes) {
    const points = times.map(
      (time, i) => `${layout.x(time).toFixed(1)} ${y(values[i]).toFixed(1)}`,
    );
    return svg("path", { class: "curve", d: `M${points.join("L")}`, ...attributes });
  }

  return { background, y, curve };
}

function futurePlot(layout, step) {
  return makePlot(layout, layout.upper, {
    title: "p_future",
    subtitle: "share of each",
    limits: ZERO_TO_ONE,
    isActive: hasReached(step, "future"),
  });
}

/** Make the plot of p_past, whose values come as base-10 logarithms. */
function pastPlot(layout, step) {
  const finite = step.past.filter((value) => value > LOG_OF_ZERO);
  const lowest = Math.floor(Math.min(...finite, -0.1));
  const highest = Math.ceil(Math.max(...step.past, 0.1));
  const limits = [lowest, highest].map((value) => ({ value, label: `1e${value}` }));
  return makePlot(layout, layout.lower, {
    title: "p_past",
    subtitle: "log scale",
    limits,
    isActive: true,
  });
}

function cdfPlot(layout, step) {
  return makePlot(layout, layout.lower, {
    title: "F(t)",
    subtitle: hasReached(step, "xi") ? null : "has jumped", // The handle of ξ would cover it.
    limits: ZERO_TO_ONE,
    isActive: hasReached(step, "cdf"),
  });
}

/** Return the index at which a curve is furthest from the others, or null if it is never clear. */
function clearestPoint(times, curves, state, horizon) {
  const others = curves.filter((_, other) => other !== state);
  const clearances = curves[state].map((value, i) => {
    const isNearEdge = Math.abs(times[i] / horizon - 0.5) >= 0.45;
    if (isNearEdge) return 0;
    return Math.min(1, ...others.map((other) => Math.abs(other[i] - value)));
  });
  const best = Math.max(...clearances);
  return best > 0.04 ? clearances.indexOf(best) : null;
}

/** Draw p_future for each state, with the state's name on its curve. */
function futureCurves(app, layout, plot, update) {
  const [times, curves] = update.future;
  const names = shortenAll(app.node(update.node).states, 14);
  return curves.map((values, state) => {
    const line = plot.curve(times, values, {
      stroke: app.stateColour(state),
      "stroke-dasharray": STATE_DASHES[state % STATE_DASHES.length],
    });
    const i = clearestPoint(times, curves, state, app.horizon);
    if (i === null) return line;
    return [line, text(layout.x(times[i]), plot.y(values[i]), names[state], "middle halo strong")];
  });
}

/** Draw the handle with which ξ can be dragged, and a hit area along its line as far as `endX`. */
function xiHandle(app, picture, layout, { xi, y, endX }) {
  const { left, lower, scale } = layout;
  const xiAtPixel = linearScale([lower.bottom, lower.top], [0, 1]);

  function follow(event) {
    if (event) tryOtherXi(app, xiAtPixel(event.clientY - picture.getBoundingClientRect().top));
  }

  const width = 76 * scale;
  const radius = 11 * scale;
  return svg(
    "g",
    {
      class: "handle",
      role: "slider",
      "aria-label": "ξ",
      "aria-valuenow": xi,
      tabindex: 0,
      onpointerdown: (press) => trackDrag(press, follow, follow),
    },
    svg("rect", { class: "reach", x: left, y: y - 8, width: Math.max(endX - left, 0), height: 16 }),
    svg("rect", { x: left - width, y: y - radius, width, height: 2 * radius, rx: radius }),
    text(left - width / 2, y, `↕ ξ = ${xi.toFixed(2)}`, "middle"),
  );
}

/** Draw the line that runs across from ξ to the curve, and from there down to τ. */
function inverseCdfGuide(app, picture, layout, plot, { xi, tau }) {
  const { left, right, lower, scale } = layout;
  const y = plot.y(xi);
  const endX = layout.x(tau ?? app.horizon);
  const handle = xiHandle(app, picture, layout, { xi, y, endX });
  const across = `M${left} ${y}H${endX}`;
  if (!tau) return svg("g", { class: "draw" }, svg("path", { d: across }), handle);

  const labelIsOnLeft = endX > (left + right) / 2;
  const labelX = labelIsOnLeft ? endX - 8 : endX + 8;
  const labelClass = classes("halo strong", labelIsOnLeft && "end");
  return svg(
    "g",
    { class: "draw" },
    svg("path", { d: `${across}V${lower.bottom}` }),
    svg("circle", { cx: endX, cy: y, r: 5 * scale }),
    text(labelX, lower.bottom - 11 * scale, `τ = ${formatNumber(tau)}`, labelClass),
    handle,
  );
}

/** Draw the intervals over which the blanket and the evidence stay the same. */
function intervalBands({ x, lower }, intervals, highlighted, onHover) {
  return intervals.map(({ start, end }, index) => [
    svg("path", { class: "cut", d: `M${x(end)} 0V${lower.bottom}` }),
    svg("rect", {
      class: classes("interval", index === highlighted && "pointed"),
      x: x(start),
      width: x(end) - x(start),
      y: 0,
      height: lower.bottom,
      onpointerenter: () => onHover(index),
    }),
  ]);
}

function blanketLanes(app, layout, update) {
  return update.lanes.map(([node, role, path], i) => {
    return pathLane(app, layout, { top: i * layout.laneHeight, node, role, path });
  });
}

/** Return as much of the new path as has been sampled by this step, and the time that it reaches. */
function newPathSoFar(update, step) {
  if (step.kind === "done") return { path: update.new, until: Infinity };
  const [times, states] = update.new;
  const path = [times.filter((time) => time <= step.start), states];
  if (!hasReached(step, "xi")) return { path, until: 0 };
  return { path, until: step.tau ?? Infinity };
}

function newAndOldLanes(app, layout, update, step) {
  const { node } = update;
  const top = layout.lower.bottom + 12;
  const oldTop = top + layout.laneHeight;
  return [
    pathLane(app, layout, { top, node, role: "new", ...newPathSoFar(update, step) }),
    pathLane(app, layout, { top: oldTop, node, role: "old", path: update.old, isFaded: true }),
  ];
}

function timeAxis({ left, right, height, scale, x }, horizon) {
  const y = height - 9 * scale;
  const ticks = linearTicks(0, horizon, (right - left) / 90);
  const labels = ticks.map((time) => text(x(time), y, String(time), "middle soft"));
  return [text(left - 24, y, "time", "end soft"), labels];
}

/**
 * Draw the current step into the SVG element `picture`. Return the highlighted interval, if any.
 * `onHover` is called with the index of the interval under the pointer, or with null.
 */
export function drawUpdate(app, picture, hoveredInterval, onHover) {
  const { step_through: update, step_through_step: step } = app.parts;
  const size = picture.getBoundingClientRect();
  if (!size.width) return undefined; // The source code has taken the picture's place.

  const layout = layOutPicture(app, size, update.lanes.length);
  const showsPast = step.kind === "past";
  const upper = futurePlot(layout, step);
  const lower = showsPast ? pastPlot(layout, step) : cdfPlot(layout, step);
  const lowerValues = showsPast ? step.past : step.cdf;
  const showsXi = hasReached(step, "xi") && step.kind !== "done";
  const highlighted = hoveredInterval ?? (step.kind === "intervals" ? 0 : null);

  const bands =
    hasReached(step, "intervals") && intervalBands(layout, update.intervals, highlighted, onHover);
  const upperCurves = hasReached(step, "future") && futureCurves(app, layout, upper, update);
  const lowerCurve =
    hasReached(step, "past") && lower.curve(step.times, lowerValues, { class: "curve main" });
  morph(
    picture,
    svg("g", {}, blanketLanes(app, layout, update)),
    upper.background,
    lower.background,
    svg("g", { onpointerleave: () => onHover(null) }, bands),
    svg("g", { class: "passive" }, upperCurves),
    svg("g", { class: "passive" }, lowerCurve),
    svg("g", {}, showsXi && inverseCdfGuide(app, picture, layout, lower, step)),
    svg("g", {}, newAndOldLanes(app, layout, update, step)),
    svg("g", {}, timeAxis(layout, app.horizon)),
  );
  return update.intervals[highlighted];
}
