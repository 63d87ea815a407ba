// The two live charts: F(t), the distribution of the first jump time, and the error against burn-in.

import { classes, html, morph } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { formatNumber } from "../core/numbers.js";
import { button, cardHeader } from "../core/widgets.js";
import { errorCaption, errorPlot, errorReading } from "./error_plot.js";
import { CURVE_STYLE, GUIDE_STYLE, createPlot } from "./plot.js";

const MAX_BARS = 7; // No more fit beside the chart.
const CDF_TOP = 1.03; // This is a little above 1, so that a curve at 1 is drawn whole.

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
 * `title`, `caption`, `actions`, `sidebar` and `chart` are functions of the part. While it has no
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
    morph(header, cardHeader(title(part), "", actions(part)));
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
    title: () => "First jump time",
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

function errorActions(app, part) {
  return [
    html("span", { class: "reading" }, part.waiting ? "" : errorReading(part)),
    button("Pin", () => app.send("pin"), {
      class: "editing",
      disabled: !part.error && !part.bound,
      title: "Keep this curve beside the next run's",
    }),
    part.pinned?.length > 0 && button("Unpin", () => app.send("unpin")),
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
    title: (part) => part.title ?? "Error against burn-in",
    caption: (part) => errorCaption(part, verdict, app.ui.large),
    actions: (part) => errorActions(app, part),
    chart: errorPlot,
  });
}
