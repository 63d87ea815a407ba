// @ts-check
// Two coupled chains on the timeline: their button, their controls, and the marks on the stretches
// where they still differ. Python plays them (state/meeting.py), and lanes.js paints their paths.

import { html } from "../core/dom.js";
import { clamp } from "../core/numbers.js";
import { button, legendEntry, pressed } from "../core/widgets.js";

/** @import { App, TimeRange } from "../core/types.js" */
/** @import { Lane, Layout } from "./layout.js" */

const NARROWEST_MARK = 3; // In pixels. The last differences are often far briefer than one.
const TINT_OPACITY = 0.22; // The paths stay easy to read through it, in both themes.

/**
 * Create the button that shows the two chains, and puts them away.
 * @param {App} app
 */
export function meetingButton(app) {
  const isOn = Boolean(app.parts.meeting);
  // Until one chain has been seen to move, the button would only crowd the page.
  if (!isOn && !app.parts.shading) return html("span", { hidden: true });

  function toggle() {
    if (isOn) return app.send("end_meeting");
    app.setUi({ now: null });
    app.send("begin_meeting");
  }

  return button("Two chains", toggle, {
    ...pressed(isOn),
    class: "editing",
    title: "Watch two Gibbs chains from different starts, coupled so that they meet",
  });
}

/**
 * Create the caption, the controls and the legend that replace the usual legend.
 * @param {App} app
 */
export function meetingLegend(app) {
  const { caption, playing, over } = app.parts.meeting;
  const play = () => app.send("play_meeting", { playing: !playing });
  const whileApart = { class: "editing", disabled: over };
  return html(
    "div",
    { class: "meeting" },
    html("p", { class: "outcome" }, caption),
    html(
      "p",
      { class: "legend" },
      button(playing && !over ? "Hold" : "Play", play, whileApart),
      button("One sweep", () => app.send("sweep_meeting"), whileApart),
      button("New pair", () => app.send("begin_meeting"), { class: "editing" }),
      legendEntry("path", "first chain"),
      legendEntry("second", "second chain"),
      legendEntry("differs", "they differ"),
    ),
  );
}

/**
 * Tint the stretches of a lane in which the chains differ, and underline them.
 * @param {{ context: CanvasRenderingContext2D, layout: Layout, colours: Record<string, string> }} painter
 * @param {Lane} lane
 * @param {TimeRange[]} stretches
 */
export function paintDifferences({ context, layout, colours }, lane, stretches) {
  context.fillStyle = colours.warm;
  for (const stretch of stretches) {
    const [start, end] = stretch.map((time) => clamp(layout.x(time), layout.left, layout.right));
    const width = Math.max(end - start, NARROWEST_MARK);
    const left = clamp((start + end - width) / 2, layout.left, layout.right - width);
    context.globalAlpha = TINT_OPACITY;
    context.fillRect(left, lane.top, width, lane.height);
    context.globalAlpha = 1;
    context.fillRect(left, lane.top + lane.height, width, 2);
  }
}
