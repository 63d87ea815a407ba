// The two live charts: F(t), the distribution of the first jump time, and the error against burn-in.

import { classes, html, morph } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { formatNumber } from "../core/numbers.js";
import { button, cardHeader } from "../core/widgets.js";
import { createPlot } from "./plot.js";

const MAX_BARS = 7; // No more fit beside the chart.
const CDF_TOP = 1.03; // This is a little above 1, so that a curve at 1 is drawn whole.
const SMALLEST_ERROR = 1e-4; // Smaller errors are drawn here, because a log axis has no zero.
const FIRST_SWEEP = 0.9; // This is a little below 1, so that the first dot is clear of the axis.

const CURVE_STYLE = { colour: "line", thickness: 2.5 };
const GUIDE_STYLE = { colour: "warm", thickness: 1.5, dash: [6, 4] };
const PINNED_DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];

/** Return the states that get a bar, in order: the chosen one, and the most probable others. */
export function statesWithBars(probabilities, chosen) {
  const priority = (state) => (state === chosen ? Infinity : probabilities[state]);
  const byPriority = [...probabilities.keys()].sort((a, b) => priority(b) - priority(a));
  return byPriority.slice(0, MAX_BARS).sort((a, b) => a - b);
}

/** Draw the distribution of the next state as bars, and point out the state that was chosen. */
export function probabilityBars(app, states, probabilities, chosen) {
  const labels = shortenAll(states, 7);
  return statesWithBars(probabilities, chosen).map((state) => {
    const probability = probabilities[state];
    const isChosen = state === chosen;
    const style = `width:${100 * probability}%;background:${app.stateColour(state)}`;
    return html(
      "div",
      { class: classes("bar", isChosen && "chosen") },
      html("span", { title: states[state] }, labels[state]),
      html("span", { class: "track" }, html("i", { style })),
      html("span", {}, probability.toFixed(2), isChosen && " ◂"),
    );
  });
}

/**
 * Create a card that shows the part called `name`, and is also redrawn on `otherEvents`.
 *
 * `caption`, `actions`, `sidebar` and `chart` are functions of the part. While the part has no
 * data, its `waiting` text says why, and takes the place of the chart.
 */
function chartCard(app, { name, otherEvents, title, caption, actions, sidebar, chart }) {
  const header = html("div", { class: "card-head" });
  const captionLine = html("p", { class: "caption" });
  const placeholder = html("p", { class: "waiting" });
  const side = html("div", { class: "bars" });
  const plot = createPlot(app);
  app.on([name, ...otherEvents], () => {
    const part = app.parts[name];
    const text = caption(part);
    morph(header, cardHeader(title, "", actions(part)));
    morph(captionLine, text);
    captionLine.title = text;
    morph(placeholder, part.waiting);
    placeholder.hidden = !part.waiting;
    morph(side, sidebar?.(part));
    side.hidden = !sidebar;
    plot.draw(part.waiting ? null : chart(part));
  });
  return html(
    "section",
    { class: `card chart ${name}-chart`, "aria-label": `${name} chart` },
    header,
    html("div", { class: "card-body" }, plot.element, side, placeholder),
    captionLine,
  );
}

// ---- The first jump time

/** Label the point (τ, ξ). The rising curve leaves room above it on the left, and below on the right. */
function xiLabel(xi, tau, horizon) {
  const hasJump = tau !== null;
  const draw = `ξ = ${xi.toFixed(2)}`;
  const isOnLeft = hasJump && tau > horizon / 2;
  const isBelow = xi > 0.85 || (xi > 0.15 && hasJump && !isOnLeft);
  return {
    x: tau ?? 0,
    y: xi,
    text: hasJump ? `${draw}, τ = ${formatNumber(tau)}` : `${draw} > F(T): no jump`,
    align: isOnLeft ? "right" : "left",
    baseline: isBelow ? "top" : "bottom",
  };
}

/** Describe the chart of F(t), with the uniform draw ξ and the jump time τ that solves F(τ) = ξ. */
function firstJumpChart({ shares, cdf, cuts, xi, tau }, horizon) {
  const hasJump = tau !== null;
  const times = shares.map((fraction) => fraction * horizon);
  const blanketJumps = cuts.map((time) => ({
    xs: [time, time],
    ys: [0, CDF_TOP],
    colour: "control",
    thickness: 0.8,
    dash: [2, 3],
  }));
  const guide = hasJump
    ? { xs: [0, tau, tau], ys: [xi, xi, 0] }
    : { xs: [0, horizon], ys: [xi, xi] };
  const label = xiLabel(xi, tau, horizon);
  return {
    x: { label: "time t", from: 0, to: horizon },
    y: { label: "F(t)", from: 0, to: CDF_TOP },
    lines: [...blanketJumps, { xs: times, ys: cdf, ...CURVE_STYLE }, { ...guide, ...GUIDE_STYLE }],
    dots: hasJump ? [{ x: tau, y: xi, colour: "warm", radius: 4.5 }] : [],
    labels: [label],
    summary: `F(t). ${label.text}`,
  };
}

function jumpCaption({ node, state, happened, waiting }, isBrief) {
  if (waiting) return "F(t) is the chance that the node has left its first state by time t.";
  const event = `${node} has left “${state}” by time t`;
  if (isBrief) return `The chance that ${event}.`;
  const update = happened ? "its latest update" : "an update made now";
  return `F(t) is the chance that ${event}, in ${update}. A uniform ξ picks τ. Dotted lines are jumps in its blanket.`;
}

/** Create the card with F(t) for the selected node. */
export function jumpChart(app) {
  const stepThrough = () => app.send("begin_step_through", {}, "Step through");

  function nextState({ states, chances, next }) {
    if (!chances) return html("p", { class: "hint" }, "None: it stays to the end.");
    return probabilityBars(app, states, chances, next);
  }

  return chartCard(app, {
    name: "jump",
    otherEvents: ["large"],
    title: "First jump time",
    caption: (part) => jumpCaption(part, app.ui.large),
    actions: (part) =>
      button("Step through an update", stepThrough, {
        "data-key": "Step through",
        disabled: Boolean(part.waiting),
      }),
    sidebar: (part) => [html("h3", {}, "Next state"), nextState(part)],
    chart: (part) => firstJumpChart(part, app.horizon),
  });
}

// ---- The error against burn-in

const formatPercent = (fraction) => `${formatNumber(100 * fraction, 2)}%`;

function errorCurve({ name, burn_in: sweeps, error }) {
  return { name, xs: sweeps, ys: error.map((value) => Math.max(value, SMALLEST_ERROR)) };
}

/** Return axes that end at powers of two, so that they seldom move as the curves grow. */
function errorAxes(curves, noiseFloor) {
  const errors = [noiseFloor, ...curves.flatMap((curve) => curve.ys)];
  const mostSweeps = Math.max(...curves.map((curve) => curve.xs.at(-1)));
  const right = 1.2 * Math.max(10, 2 ** Math.ceil(Math.log2(mostSweeps)));
  const bottom = 2 ** Math.floor(Math.log2(Math.min(...errors)) - 0.7);
  const top = 2 ** Math.ceil(Math.log2(Math.max(...errors)) + 0.3);
  return {
    x: { label: "burn-in (sweeps)", from: FIRST_SWEEP, to: right, log: true },
    y: { label: "relative error", from: bottom, to: top, log: true, format: formatPercent },
  };
}

/** Describe the chart of this run's error, the curves pinned from earlier runs, and the floor. */
function burnInChart(part) {
  const curve = errorCurve(part);
  const pinned = part.pinned.map(errorCurve);
  const floor = Math.max(part.noise_floor, SMALLEST_ERROR);
  const axes = errorAxes([curve, ...pinned], floor);
  const floorLine = { xs: [FIRST_SWEEP, axes.x.to], ys: [floor, floor], ...GUIDE_STYLE };
  const floorLabel = {
    x: FIRST_SWEEP,
    y: floor,
    text: "noise floor",
    align: "left",
    baseline: "top",
  };
  const pinnedLines = pinned.map(({ xs, ys }, i) => ({
    xs,
    ys,
    colour: "control",
    thickness: 1.5,
    dash: PINNED_DASHES[i],
  }));
  const pinnedLabels = pinned.map(({ name, xs, ys }, i) => {
    const point = Math.min(4 + 4 * i, xs.length - 1); // The labels are staggered along the curves.
    return { x: xs[point], y: ys[point], text: name, align: "left", baseline: "bottom" };
  });
  const latest = `${formatPercent(curve.ys.at(-1))} after ${curve.xs.at(-1)} sweeps`;
  return {
    ...axes,
    lines: [floorLine, ...pinnedLines, { ...curve, ...CURVE_STYLE }],
    dots: curve.xs.map((x, i) => ({ x, y: curve.ys[i], colour: "line", radius: 2.5 })),
    labels: [floorLabel, ...pinnedLabels],
    summary: `The error is ${latest}, and the noise floor is ${formatPercent(floor)}`,
  };
}

/** Say whether the error is at the floor although the verdict is not "mixed", which can puzzle. */
function needsMoreDraws(part, verdict) {
  return part.at_floor && ["not mixed", "too short"].includes(verdict);
}

function errorCaption(part, verdict) {
  const { source, biased } = part;
  if (!source) {
    return "How far the statistics of many fresh chains are from the truth, after each number of sweeps.";
  }
  if (biased) return `${source} Levelling off above the floor is bias: more sweeps will not help.`;
  if (needsMoreDraws(part, verdict)) {
    return `At the floor, the start is forgotten; “mixed” also needs enough draws, which takes longer. ${source}`;
  }
  return `${source} At the floor, the start is forgotten.`;
}

function briefErrorCaption(part, verdict) {
  if (part.biased) return "Levelling off above the floor is bias.";
  if (needsMoreDraws(part, verdict)) return "The start is forgotten; “mixed” needs more draws.";
  return "At the floor, the start is forgotten.";
}

function errorActions(app, { source, error, burn_in: sweeps, pinned }) {
  const latest = source && `${(100 * error.at(-1)).toFixed(1)}% after ${sweeps.at(-1)}`;
  return [
    html("span", { class: "reading" }, latest),
    button("Pin", () => app.send("pin"), {
      class: "editing",
      disabled: !source,
      title: "Keep this curve beside the next run's",
    }),
    pinned?.length > 0 && button("Unpin", () => app.send("unpin")),
  ];
}

/** Create the card with the error against burn-in. */
export function errorChart(app) {
  // The status changes often, but the caption depends only on the kind of its verdict.
  let verdict;
  app.on(["status"], () => {
    if (verdict === app.parts.status.kind) return;
    verdict = app.parts.status.kind;
    app.emit(["verdict"]);
  });
  return chartCard(app, {
    name: "error",
    otherEvents: ["verdict", "large"],
    title: "Error against burn-in",
    caption: (part) =>
      app.ui.large ? briefErrorCaption(part, verdict) : errorCaption(part, verdict),
    actions: (part) => errorActions(app, part),
    chart: burnInChart,
  });
}
