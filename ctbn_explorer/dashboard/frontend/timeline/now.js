// The "now" line: left of it, what was known at each moment; right of it, the forecast.

import { brief, button, clamp, drag, h, s } from "../core/dom.js";

export const isForecasting = (app) => app.ui.now != null && !app.ui.hindsight;

function move(app, time) {
  app.set({ now: time === null ? null : Number(clamp(time, 0, app.horizon).toPrecision(6)) });
  app.refresh();
}

export const showNow = (app) => move(app, app.horizon / 2);

export function nowButton(app) {
  const on = app.ui.now != null;
  // Until there is a posterior to set it against, it would only crowd the page.
  if (!on && !app.parts.shading) return h("span", { hidden: true });
  return button("Now", () => move(app, on ? null : app.horizon / 2), {
    "aria-pressed": String(on),
    disabled: !app.nodes.length,
    class: "editing",
    title: "Drag a line through time, to see what was known then and the forecast from there",
  });
}

export function nowLegend(app) {
  const choice = (label, hindsight) =>
    button(label, () => app.set({ hindsight }), {
      "aria-pressed": String(Boolean(app.ui.hindsight) === hindsight),
    });
  const words = app.ui.hindsight
    ? "Shading uses all the evidence."
    : app.parts.known?.doubt || "Shading uses only the evidence so far.";
  const waiting = app.ui.hindsight && !app.parts.shading;
  return h(
    "p",
    { class: "legend" },
    choice("As known then", false),
    choice("Hindsight", true),
    h("span", {}, waiting ? "Press Run to estimate it." : words),
  );
}

// `timeAt` gives the time under the pointer.
export function nowLine(app, frame, height, timeAt) {
  if (app.ui.now == null) return s("g");
  const time = Math.min(app.ui.now, app.horizon);
  const x = clamp(frame.x(time), frame.left, frame.right);
  const shift = Math.min(frame.right - 20 - x, 0); // keeps its label inside the card
  const step = (frame.end - frame.start) / 40;
  const onkeydown = (event) => {
    const to = { ArrowLeft: time - step, ArrowRight: time + step, Home: 0, End: app.horizon };
    if (!(event.key in to)) return;
    event.preventDefault();
    event.stopPropagation();
    move(app, to[event.key]);
  };
  const side = (words, gap, anchor, room) =>
    s(
      "text",
      { class: "side", x: gap, y: 12, "text-anchor": anchor },
      isForecasting(app) && room > 130 && words,
    );
  return s(
    "g",
    {
      class: "now",
      transform: `translate(${x} 0)`,
      tabindex: 0,
      role: "slider",
      "aria-label": "Now line",
      "aria-valuemin": 0,
      "aria-valuemax": app.horizon,
      "aria-valuenow": time,
      onkeydown,
      onpointerdown: (event) =>
        drag(
          event,
          (next) => move(app, timeAt(next)),
          () => {},
        ),
    },
    s("rect", { class: "reach", x: -8, width: 16, height }),
    s("path", { d: `M0 0V${height}` }),
    s("rect", { class: "knob", x: shift - 34, y: 1, width: 68, height: 22, rx: 11 }),
    s("text", { class: "time", x: shift, y: 12 }, `now ${brief(time)}`),
    side("← known then", shift - 40, "end", x - frame.left),
    side("forecast →", 40, "start", frame.right - x),
  );
}
