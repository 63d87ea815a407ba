// The buttons Run, Step and Reset, and the sweep counter with the verdict on mixing.

import { classes, html, morph } from "./dom.js";
import { button } from "./widgets.js";

/** Create the buttons that start, pause, step and reset the chains. */
export function runButtons(app) {
  const group = html("div", { class: "group transport" });
  app.on(["controls"], () => {
    const { running } = app.parts.controls;
    const toggle = running ? app.pause : () => app.setControl("running", true);
    morph(
      group,
      button(running ? "Pause" : "Run", toggle, {
        class: classes("primary run", running && "pause"),
      }),
      button("Step", () => app.send("step", {}, "Step"), {
        "data-key": "Step",
        title: "Resample one node",
      }),
      button("Reset", () => app.send("reset"), { title: "Start the chains again" }),
    );
  });
  return group;
}

/** Create the sweep counter and the verdict. A click on the verdict opens the Mixing tab. */
export function runStatus(app) {
  const counter = html("span", { class: "counter" });
  const verdict = html("div", { class: "contents" });
  const showMixing = () => app.emit(["showTab"], "Mixing");
  app.on(["chain", "status"], () => morph(counter, `sweep ${app.parts.chain?.sweep ?? 0}`));
  app.on(["status"], () => {
    const { label, kind, detail } = app.parts.status;
    const attributes = { class: "verdict", "data-kind": kind, title: detail };
    morph(verdict, label && button(label, showMixing, attributes));
  });
  return html("div", { class: "group status" }, counter, verdict);
}
