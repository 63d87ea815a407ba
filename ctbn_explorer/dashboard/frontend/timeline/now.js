// The "now" line. To its left the shading is the filtering distribution, which uses the evidence up
// to each moment. To its right the shading is the forecast from the evidence up to the line.

import { html, svg, trackDrag } from "../core/dom.js";
import { clamp, formatNumber, roundToDigits } from "../core/numbers.js";
import { button, pressed } from "../core/widgets.js";

const KEY_PRESSES_ACROSS = 40; // The arrow keys cross the view in this many steps.
const CAPTION_WIDTH = 130; // With less room than this beside the line, a caption is left out.

/** Say whether the timeline ignores the evidence that comes after the line. */
export function isForecasting(app) {
  return app.ui.now != null && !app.ui.hindsight;
}

function moveLine(app, time) {
  app.setUi({ now: roundToDigits(clamp(time, 0, app.horizon), 6) });
  app.requestFrame();
}

/** Show the line, halfway through time. */
export function showNowLine(app) {
  if (app.parts.meeting) app.send("end_meeting");
  moveLine(app, app.horizon / 2);
}

function hideNowLine(app) {
  app.setUi({ now: null });
  app.requestFrame();
}

/** Create the button that shows and hides the line. */
export function nowButton(app) {
  const isOn = app.ui.now != null;
  // Until there is a posterior to compare the forecast with, the button would only crowd the page.
  if (!isOn && !app.parts.shading) return html("span", { hidden: true });
  const toggle = isOn ? hideNowLine : showNowLine;
  return button("Now", () => toggle(app), {
    ...pressed(isOn),
    disabled: !app.nodes.length,
    class: "editing",
    title: "Drag a line through time, to see what was known then and the forecast from there",
  });
}

function shadingExplanation(app) {
  if (!app.ui.hindsight) return app.parts.known?.doubt || "Shading uses only the evidence so far.";
  return app.parts.shading ? "Shading uses all the evidence." : "Press Run to estimate it.";
}

/** Create the legend that replaces the usual one while the line is shown. */
export function nowLegend(app) {
  const { hindsight } = app.ui;
  return html(
    "p",
    { class: "legend" },
    button("As known then", () => app.setUi({ hindsight: false }), pressed(!hindsight)),
    button("Hindsight", () => app.setUi({ hindsight: true }), pressed(hindsight)),
    html("span", {}, shadingExplanation(app)),
  );
}

/** Draw the line, which can be dragged. `pointerTime(event)` gives the time under the pointer. */
export function nowLine(app, layout, height, pointerTime) {
  if (app.ui.now == null) return svg("g");
  const time = Math.min(app.ui.now, app.horizon);
  const x = clamp(layout.x(time), layout.left, layout.right);
  const labelX = Math.min(layout.right - 20 - x, 0); // This keeps the label inside the card.

  function onkeydown(event) {
    const step = (layout.end - layout.start) / KEY_PRESSES_ACROSS;
    const timeForKey = {
      ArrowLeft: time - step,
      ArrowRight: time + step,
      Home: 0,
      End: app.horizon,
    };
    if (!(event.key in timeForKey)) return;
    event.preventDefault();
    event.stopPropagation();
    moveLine(app, timeForKey[event.key]);
  }

  function caption(text, offset, anchor, room) {
    const isShown = isForecasting(app) && room > CAPTION_WIDTH;
    return svg("text", { class: "side", x: offset, y: 12, "text-anchor": anchor }, isShown && text);
  }

  return svg(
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
      onpointerdown: (press) => trackDrag(press, (move) => moveLine(app, pointerTime(move))),
    },
    svg("rect", { class: "reach", x: -8, width: 16, height }),
    svg("path", { d: `M0 0V${height}` }),
    svg("rect", { class: "knob", x: labelX - 34, y: 1, width: 68, height: 22, rx: 11 }),
    svg("text", { class: "time", x: labelX, y: 12 }, `now ${formatNumber(time)}`),
    caption("← known then", labelX - 40, "end", x - layout.left),
    caption("forecast →", 40, "start", layout.right - x),
  );
}
