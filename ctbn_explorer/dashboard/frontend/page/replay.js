// The entry point of an exported recording. It shows the usual cards, with no Python behind them.

import { errorChart, jumpChart } from "../charts/charts.js";
import { createApp } from "../core/app.js";
import { html } from "../core/dom.js";
import { addDividers, addEnlargeButtons } from "../core/resizing.js";
import { runButtons, runStatus } from "../core/run_controls.js";
import { createRoot } from "../core/shell.js";
import { labelled } from "../core/widgets.js";
import { networkCard } from "../graph/graph.js";
import { stepThroughCard } from "../step_through/step_through.js";
import { timelineCard } from "../timeline/timeline.js";
import { aboutLine } from "./about.js";
import { createReplayServer } from "./replay_server.js";

function seekSlider(app, frameCount) {
  const slider = html("input", {
    type: "range",
    min: 0,
    max: frameCount - 1,
    value: 0,
    oninput: ({ target }) => app.send("seek", { at: Number(target.value) }),
  });
  app.on(["at"], () => {
    slider.value = app.parts.at;
  });
  return slider;
}

/** Build the page for a recording, and return its root element. */
export function render(recording) {
  const served = true;
  const app = createApp(createReplayServer(recording));
  const root = createRoot(app, served, "recording");
  const slider = seekSlider(app, recording.frames.length);
  const header = html(
    "header",
    { class: "toolbar" },
    runButtons(app),
    html("div", { class: "group" }, labelled(`A recording of ${recording.method}`, slider)),
    runStatus(app),
  );
  const left = html("div", { class: "left" }, networkCard(app));
  const right = html(
    "div",
    { class: "right" },
    aboutLine(app, root),
    timelineCard(app, root),
    jumpChart(app),
    errorChart(app),
    stepThroughCard(app),
  );
  root.append(header, html("div", { class: "desk" }, html("main", {}, left, right)));
  addEnlargeButtons(app, root);
  addDividers(root);
  app.requestFrame();
  return root;
}
