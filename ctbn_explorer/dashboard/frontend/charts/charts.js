// The two live charts: F(t), and the error against burn-in.

import { brief, button, cardHead, h, morph } from "../core/dom.js";
import { shorten } from "../core/names.js";
import { plot } from "./plot.js";

export function bars(app, states, chances, chosen) {
  const order = states.map((_, i) => i);
  const shown =
    states.length > 7
      ? order
          .sort((a, b) => (b === chosen) - (a === chosen) || chances[b] - chances[a])
          .slice(0, 7)
          .sort((a, b) => a - b)
      : order;
  return shown.map((i) =>
    h(
      "div",
      { class: `bar ${i === chosen ? "chosen" : ""}` },
      h("span", { title: states[i] }, shorten(states, 7)[i]),
      h(
        "span",
        { class: "track" },
        h("i", { style: `width:${100 * chances[i]}%;background:${app.colour(i)}` }),
      ),
      h("span", {}, chances[i].toFixed(2), i === chosen && " ◂"),
    ),
  );
}

function chartCard(app, name, triggers, describe) {
  const [head, caption, waiting] = [
    h("div", { class: "card-head" }),
    h("p", { class: "caption" }),
    h("p", { class: "waiting" }),
  ];
  const [beside, picture] = [h("div", { class: "bars" }), plot(app)];
  app.on([name, ...triggers], () => {
    const part = app.parts[name];
    const { title, text, actions, extra, chart } = describe(part);
    morph(head, cardHead(title, "", actions));
    morph(caption, text);
    morph(waiting, part.waiting);
    morph(beside, extra);
    [waiting.hidden, beside.hidden, caption.title] = [!part.waiting, !extra, text];
    picture.draw(part.waiting ? null : chart());
  });
  return h(
    "section",
    { class: `card chart ${name}-chart`, "aria-label": `${name} chart` },
    head,
    h("div", { class: "card-body" }, picture.element, beside, waiting),
    caption,
  );
}

function firstJump({ shares, cdf, cuts, xi, tau }, horizon) {
  const drawn = `ξ = ${xi.toFixed(2)}`;
  const text = tau === null ? `${drawn} > F(T): no jump` : `${drawn}, τ = ${brief(tau)}`;
  const late = tau > horizon / 2; // the curve leaves room above the point on its left, and below on its right
  const baseline = xi > 0.85 || (xi > 0.15 && tau !== null && !late) ? "top" : "bottom";
  const words = [{ x: tau ?? 0, y: xi, text, align: late ? "right" : "left", baseline }];
  return {
    x: { label: "time t", from: 0, to: horizon },
    y: { label: "F(t)", from: 0, to: 1.03 },
    lines: [
      ...cuts.map((time) => ({
        xs: [time, time],
        ys: [0, 1.03],
        colour: "control",
        thickness: 0.8,
        dash: [2, 3],
      })),
      { xs: shares.map((share) => share * horizon), ys: cdf, colour: "line", thickness: 2.5 },
      {
        xs: tau === null ? [0, horizon] : [0, tau, tau],
        ys: [xi, xi, 0],
        colour: "warm",
        thickness: 1.5,
        dash: [6, 4],
      },
    ],
    dots: tau === null ? [] : [{ x: tau, y: xi, colour: "warm", radius: 4.5 }],
    words,
    summary: `F(t). ${text}`,
  };
}

export function jumpChart(app) {
  return chartCard(app, "jump", ["large"], (part) => {
    const { node, state, happened, states, chances, next, waiting } = part;
    return {
      title: "First jump time",
      text:
        app.ui.large && !waiting
          ? `The chance that ${node} has left “${state}” by time t.`
          : waiting
            ? "F(t) is the chance that the node has left its first state by time t."
            : `F(t) is the chance that ${node} has left “${state}” by time t, in ${happened ? "its latest update" : "an update made now"}. A uniform ξ picks τ. Dotted lines are jumps in its blanket.`,
      actions: button(
        "Step through an update",
        () => app.send("begin_lesson", {}, "Step through"),
        { "data-key": "Step through", disabled: Boolean(waiting) },
      ),
      extra: [
        h("h3", {}, "Next state"),
        chances
          ? bars(app, states, chances, next)
          : h("p", { class: "hint" }, "None: it stays to the end."),
      ],
      chart: () => firstJump(part, app.horizon),
    };
  });
}

const percent = (share) => `${brief(100 * share, 2)}%`;
const PINNED_DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];

function errorCurve(part) {
  const [curve, ...pinned] = [part, ...part.pinned].map(({ name, burn_in: xs, error }) => ({
    name,
    xs,
    ys: error.map((value) => Math.max(value, 1e-4)),
  }));
  const floor = Math.max(part.noise_floor, 1e-4);
  const values = [floor, ...curve.ys, ...pinned.flatMap(({ ys }) => ys)];
  const right =
    1.2 * Math.max(10, ...[curve, ...pinned].map(({ xs }) => 2 ** Math.ceil(Math.log2(xs.at(-1)))));
  return {
    x: { label: "burn-in (sweeps)", from: 0.9, to: right, log: true },
    y: {
      label: "relative error",
      from: 2 ** Math.floor(Math.log2(Math.min(...values)) - 0.7),
      to: 2 ** Math.ceil(Math.log2(Math.max(...values)) + 0.3),
      log: true,
      write: percent,
    },
    lines: [
      { xs: [0.9, right], ys: [floor, floor], colour: "warm", thickness: 1.5, dash: [6, 4] },
      ...pinned.map((old, i) => ({
        ...old,
        colour: "control",
        thickness: 1.5,
        dash: PINNED_DASHES[i],
      })),
      { ...curve, colour: "line", thickness: 2.5 },
    ],
    dots: curve.xs.map((x, i) => ({ x, y: curve.ys[i], colour: "line", radius: 2.5 })),
    words: [
      { x: 0.9, y: floor, text: "noise floor", align: "left", baseline: "top" },
      ...pinned.map(({ name, xs, ys }, i) => {
        const at = Math.min(4 + 4 * i, xs.length - 1);
        return { x: xs[at], y: ys[at], text: name, align: "left", baseline: "bottom" };
      }),
    ],
    summary: `The error is ${percent(curve.ys.at(-1))} after ${curve.xs.at(-1)} sweeps, and the noise floor is ${percent(floor)}`,
  };
}

function errorCaption({ source, biased, at_floor: atFloor }, verdict) {
  if (!source)
    return "How far the statistics of many fresh chains are from the truth, after each number of sweeps.";
  if (biased) return `${source} Levelling off above the floor is bias: more sweeps will not help.`;
  if (atFloor && ["not mixed", "too short"].includes(verdict)) {
    return `At the floor, the start is forgotten; “mixed” also needs enough draws, which takes longer. ${source}`;
  }
  return `${source} At the floor, the start is forgotten.`;
}

function shortCaption({ biased, at_floor: atFloor }, verdict) {
  if (biased) return "Levelling off above the floor is bias.";
  return atFloor && ["not mixed", "too short"].includes(verdict)
    ? "The start is forgotten; “mixed” needs more draws."
    : "At the floor, the start is forgotten.";
}

export function errorChart(app) {
  let verdict;
  app.on(["status"], () => {
    if (verdict === app.parts.status.kind) return;
    verdict = app.parts.status.kind;
    app.tell(["verdict"]);
  });
  return chartCard(app, "error", ["verdict", "large"], (part) => ({
    title: "Error against burn-in",
    text: app.ui.large ? shortCaption(part, verdict) : errorCaption(part, verdict),
    actions: [
      h(
        "span",
        { class: "reading" },
        part.source && `${(100 * part.error.at(-1)).toFixed(1)}% after ${part.burn_in.at(-1)}`,
      ),
      button("Pin", () => app.send("pin"), {
        class: "editing",
        disabled: !part.source,
        title: "Keep this curve beside the next run's",
      }),
      part.pinned?.length > 0 && button("Unpin", () => app.send("unpin")),
    ],
    chart: () => errorCurve(part),
  }));
}
