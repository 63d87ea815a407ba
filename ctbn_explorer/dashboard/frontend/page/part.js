// One card alone, for a notebook or an app of one's own.

import { connect } from "../core/app.js";
import { errorChart } from "../charts/charts.js";
import { button, h } from "../core/dom.js";
import { graph } from "../graph/graph.js";
import { lesson } from "../step_through/step_through.js";
import { notices } from "../core/notices.js";
import { shell } from "../core/shell.js";
import { timeline } from "../timeline/timeline.js";
import { status, transport } from "../core/transport.js";

// It opens by itself the first time, and after an edit or a run waits to be asked.
function stepThrough(app) {
  const begin = () => app.send("begin_lesson");
  const invitation = h(
    "section",
    { class: "card invitation" },
    button("Step through an update", begin, { class: "primary" }),
  );
  let begun = false;
  app.on(["jump"], () => {
    if (begun || app.parts.jump.waiting || app.parts.controls.running) return;
    begun = true;
    if (!app.parts.lesson) begin();
  });
  return [invitation, lesson(app)];
}

const CARDS = { network: graph, timeline, "step-through": stepThrough, error: errorChart };

export function render({ model }) {
  const app = connect(model);
  const root = shell(app, false, `part ${model.card}-alone`);
  if (["timeline", "error"].includes(model.card))
    root.append(h("header", { class: "toolbar" }, transport(app), status(app)));
  if (model.card === "error") app.ui.charts = true;
  app.ui.partOnly = true;
  root.append(
    h("div", { class: "alone" }, CARDS[model.card](app, root)),
    ...notices(app, root, false),
  );
  model.on("remove", app.stop);
  app.refresh();
  return root;
}
