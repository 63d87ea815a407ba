// The buttons above the timeline, and the legend or the error message below it.

import { html } from "../core/dom.js";
import {
  button,
  cardHeader,
  checkbox,
  iconButton,
  legendEntry,
  pressed,
  select,
  textBox,
} from "../core/widgets.js";
import { openSimulateDialog } from "./evidence.js";
import { meetingButton, meetingLegend } from "./meeting.js";
import { nowButton, nowLegend } from "./now.js";
import { fullTimeRange } from "./observations.js";
import { slownessLegend } from "./slowness.js";

/** Return the content of the card's header. `zoom(factor)` multiplies the length of time in view. */
export function timelineHeader(app, root, zoom, showAllTime) {
  const { controls } = app.parts;
  const chains = Array.from({ length: controls.chains }, (_, i) => [i, `chain ${i + 1}`]);
  const showChain = (chain) => app.setControl("chain", Number(chain));
  const setHorizon = (text, origin) => app.send("set_horizon", { text }, origin);
  const horizonBox = textBox("Horizon", app.horizon, setHorizon, { class: "tiny" });
  return cardHeader(
    "Timeline",
    "Click a state's row to observe it, or drag for an interval.",
    button("Noisy", () => app.setUi({ noisy: !app.ui.noisy }), {
      class: "editing",
      ...pressed(app.ui.noisy),
      title: "Clicks add noisy readings",
    }),
    nowButton(app),
    meetingButton(app),
    button("Simulate a truth…", () => openSimulateDialog(app, root), {
      class: "editing simulate",
      disabled: !app.nodes.length,
    }),
    html("label", { class: "editing" }, "Horizon ", horizonBox),
    select("Chain shown", chains, controls.chain, showChain, {
      class: "editing",
      disabled: Boolean(app.parts.meeting),
    }),
    iconButton("minus", "Zoom time out", () => zoom(2)),
    iconButton("plus", "Zoom time in", () => zoom(0.5)),
    iconButton("fit", "Show all of time", showAllTime),
  );
}

/** Return the content of the card's footer. */
export function timelineFooter(app) {
  if (app.parts.problem) return problemMessage(app);
  if (app.parts.meeting) return meetingLegend(app);
  if (app.ui.now != null) return nowLegend(app);
  if (app.parts.slowness) return slownessLegend(app, app.parts.slowness);
  return legend(app);
}

function problemMessage(app) {
  const { controls, problem } = app.parts;
  const [earliest, latest] = fullTimeRange(app.observations, app.horizon);
  const hasEvidenceOutside = earliest < 0 || latest > app.horizon;
  const isInAnotherNode = problem.node && !problem.observations && problem.node !== controls.node;

  function showNode() {
    app.selectNode(app.node(problem.node).id);
    app.setUi({ sideTab: "node" });
  }

  return html(
    "p",
    { class: "fault", role: "alert" },
    problem.message,
    " ",
    hasEvidenceOutside && button("Remove what lies outside", () => app.send("trim_evidence")),
    isInAnotherNode && button("Show the node", showNode),
  );
}

function truthToggle(app) {
  const box = checkbox(app.ui.showTruth, (showTruth) => app.setUi({ showTruth }));
  return html("label", {}, box, legendEntry("truth", "hidden truth"));
}

function legend(app) {
  const { chain, draft, rates_used: ratesUsed } = app.parts;
  const editingHint = html("span", { class: "editing wordy" }, "(click to edit, drag to move)");
  return html(
    "p",
    { class: "legend" },
    ratesUsed && html("strong", {}, ratesUsed),
    legendEntry("observed", ["observed", editingHint]),
    legendEntry("path", "current trajectory"),
    legendEntry("shade", app.parts.shading?.exact ? "exact posterior" : "posterior probability"),
    chain?.virtual && legendEntry("virtual", "virtual jump"),
    chain?.particles && [
      legendEntry("particle", "particles"),
      legendEntry("death", "dies"),
      legendEntry("split", "splits"),
    ],
    draft.has_truth && truthToggle(app),
  );
}
