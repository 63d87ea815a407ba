// Run, Step and Reset, and the counter with its verdict.

import { button, h, morph } from "./dom.js";

export function transport(app) {
  const group = h("div", { class: "group transport" });
  app.on(["controls"], () => {
    const { running } = app.parts.controls;
    morph(
      group,
      button(
        running ? "Pause" : "Run",
        () => (running ? app.pause() : app.control("running", true)),
        { class: `primary run ${running ? "pause" : ""}` },
      ),
      button("Step", () => app.send("step", {}, "Step"), {
        "data-key": "Step",
        title: "Resample one node",
      }),
      button("Reset", () => app.send("reset"), { title: "Start the chains again" }),
    );
  });
  return group;
}

export function status(app) {
  const [counter, verdict] = [h("span", { class: "counter" }), h("div", { class: "contents" })];
  app.on(["chain", "status"], () => morph(counter, `sweep ${app.parts.chain?.sweep ?? 0}`));
  app.on(["status"], () => {
    const { label, kind, detail } = app.parts.status;
    morph(
      verdict,
      label &&
        button(label, () => app.tell(["reveal"], "Mixing"), {
          class: "verdict",
          "data-kind": kind,
          title: detail,
        }),
    );
  });
  return h("div", { class: "group status" }, counter, verdict);
}
