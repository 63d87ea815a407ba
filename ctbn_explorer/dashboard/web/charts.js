// The frames around the two live Bokeh charts.

import { button, cardHead, clip, h, morph } from "./dom.js";

export function bars(app, states, chances, chosen) {
  const order = states.map((_, i) => i);
  const shown = states.length > 7 ? order.sort((a, b) => (b === chosen) - (a === chosen) || chances[b] - chances[a]).slice(0, 7).sort((a, b) => a - b) : order;
  return shown.map((i) => h("div", { class: `bar ${i === chosen ? "chosen" : ""}` },
    h("span", { title: states[i] }, clip(states[i], 7)),
    h("span", { class: "track" }, h("i", { style: `width:${100 * chances[i]}%;background:${app.colour(i)}` })),
    h("span", {}, chances[i].toFixed(2), i === chosen && " ◂")));
}

function chartCard(app, name, chart, describe) {
  const [head, caption, waiting] = [h("div", { class: "card-head" }), h("p", { class: "caption" }), h("p", { class: "waiting" })];
  const beside = h("div", { class: "bars" });
  app.on([name], () => {
    const part = app.parts[name];
    const { title, text, actions, extra } = describe(part);
    morph(head, cardHead(title, "", actions));
    morph(caption, text);
    morph(waiting, part.waiting);
    morph(beside, extra);
    [waiting.hidden, beside.hidden, caption.title] = [!part.waiting, !extra, text];
  });
  return h("section", { class: `card chart ${name}-chart`, "aria-label": `${name} chart` }, head,
    h("div", { class: "card-body" }, h("div", { class: "plot", inert: true }, chart), beside, waiting), caption);
}

export function jumpChart(app, chart) {
  return chartCard(app, "jump", chart, ({ node, state, happened, states, chances, next, waiting }) => ({
    title: "First jump time",
    text: waiting ? "F(t) is the chance that the node has left its first state by time t."
      : `F(t) is the chance that ${node} has left “${state}” by time t, in ${happened ? "its latest update" : "an update made now"}. A uniform ξ picks τ. Dotted lines are jumps in its blanket.`,
    actions: button("Step through an update", () => app.send("begin_lesson", {}, "Step through"), { "data-key": "Step through", disabled: Boolean(waiting) }),
    extra: [h("h3", {}, "Next state"), chances ? bars(app, states, chances, next) : h("p", { class: "hint" }, "None: it stays to the end.")],
  }));
}

export function errorChart(app, chart) {
  return chartCard(app, "error", chart, ({ caption, error, burn_in: burnIn, pinned }) => ({
    title: "Error against burn-in",
    text: caption ?? "How far the statistics of many fresh chains are from the truth, after each number of sweeps.",
    actions: [
      h("span", { class: "reading" }, caption && `${(100 * error).toFixed(1)}% after ${burnIn}`),
      button("Pin", () => app.send("pin"), { disabled: !caption, title: "Keep this curve beside the next run's" }),
      pinned > 0 && button("Unpin", () => app.send("unpin")),
    ],
  }));
}
