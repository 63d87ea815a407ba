// The buttons above the timeline, and the legend or the fault below it.

import { button, cardHead, field, h, iconButton, morph, select } from "../core/dom.js";
import { simulateTruth } from "./evidence.js";
import { nowButton, nowLegend } from "./now.js";

export function timelineControls(app, root, { head, foot, zoom, look, extent }) {
  const { controls, draft, problem } = app.parts;
  const chains = Array.from({ length: controls.chains }, (_, i) => [i, `chain ${i + 1}`]);
  const none = !app.nodes.length;
  morph(
    head,
    cardHead(
      "Timeline",
      "Click a state's row to observe it, or drag for an interval.",
      button("Noisy", () => app.set({ noisy: !app.ui.noisy }), {
        class: "editing",
        "aria-pressed": String(Boolean(app.ui.noisy)),
        title: "Clicks add noisy readings",
      }),
      nowButton(app),
      button("Simulate a truth…", () => simulateTruth(app, root), {
        class: "editing simulate",
        disabled: none,
      }),
      h(
        "label",
        { class: "editing" },
        "Horizon ",
        field("Horizon", app.horizon, (text, origin) => app.send("set_horizon", { text }, origin), {
          class: "tiny",
        }),
      ),
      select(
        "Chain shown",
        chains,
        controls.chain,
        (chain) => app.control("chain", Number(chain)),
        { class: "editing" },
      ),
      iconButton("minus", "Zoom time out", () => zoom(2)),
      iconButton("plus", "Zoom time in", () => zoom(0.5)),
      iconButton("fit", "Show all of time", () => look(0, Infinity)),
    ),
  );
  const key = (kind, text) => h("span", {}, h("i", { class: `swatch ${kind}` }), text);
  const [low, high] = extent();
  const elsewhere = problem?.node && !problem.observations && problem.node !== controls.node;
  morph(
    foot,
    problem
      ? h(
          "p",
          { class: "fault", role: "alert" },
          problem.message,
          " ",
          (low < 0 || high > app.horizon) &&
            button("Remove what lies outside", () => app.send("trim_evidence")),
          elsewhere &&
            button("Show the node", () => {
              app.control("node", problem.node);
              app.set({ side: "node" });
            }),
        )
      : app.ui.now != null
        ? nowLegend(app)
        : h(
            "p",
            { class: "legend" },
            app.parts.rates_used && h("strong", {}, app.parts.rates_used),
            key("observed", [
              "observed",
              h("span", { class: "editing wordy" }, "(click to edit, drag to move)"),
            ]),
            key("path", "current trajectory"),
            key("shade", "posterior probability"),
            app.parts.chain?.virtual && key("virtual", "virtual jump"),
            app.parts.chain?.particles && [
              key("particle", "particles"),
              key("death", "dies"),
              key("split", "splits"),
            ],
            draft.has_truth &&
              h(
                "label",
                {},
                h("input", {
                  type: "checkbox",
                  checked: app.ui.showTruth,
                  onchange: ({ target }) => app.set({ showTruth: target.checked }),
                }),
                key("truth", "hidden truth"),
              ),
          ),
  );
}
