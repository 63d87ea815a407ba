// The entry point for one card alone, in a notebook or in the user's own app.

import { errorChart } from "../charts/charts.js";
import { html } from "../core/dom.js";
import { openDroppedFiles } from "../core/files.js";
import { notices } from "../core/notices.js";
import { runButtons, runStatus } from "../core/run_controls.js";
import { createRoot } from "../core/shell.js";
import { button } from "../core/widgets.js";
import { networkCard } from "../graph/graph.js";
import { stepThroughCard } from "../step_through/step_through.js";
import { timelineCard } from "../timeline/timeline.js";
import { openApp, showAsSaved } from "./saved.js";
import { tabsCard } from "./tabs.js";

// The keys are names that `Explorer.part` accepts. Any other card is the tab with that title.
const CARDS = {
  network: networkCard,
  timeline: timelineCard,
  "step-through": standaloneStepThrough,
  error: errorChart,
};

const CARDS_WITH_RUN_BUTTONS = ["timeline", "error", "Posterior", "Mixing"];

/** Create a step-through that opens by itself once. After an edit or a run, it offers a button. */
function standaloneStepThrough(app, root) {
  const begin = () => app.send("begin_step_through");
  const beginButton = button("Step through an update", begin, { class: "primary" });
  let hasOpened = false;
  app.on(["jump"], () => {
    if (hasOpened || app.parts.jump.waiting || app.parts.controls.running) return;
    hasOpened = true;
    if (!app.parts.step_through && !root.matches(".saved")) begin();
  });
  return [html("section", { class: "card invitation" }, beginButton), stepThroughCard(app)];
}

/** Build the card that `model.card` names, and return its root element. */
export function render({ model }) {
  const ownsThePage = false;
  const { app, picture } = openApp(model);
  const makeCard = CARDS[model.card];
  const root = createRoot(app, ownsThePage, `part ${makeCard ? model.card : "tab"}-alone`);
  if (model.card === "error") app.ui.chartsVisible = true;
  if (CARDS_WITH_RUN_BUTTONS.includes(model.card)) {
    root.append(html("header", { class: "toolbar" }, runButtons(app), runStatus(app)));
  }
  const card = makeCard?.(app, root) ?? tabsCard(app, { first: model.card, alone: true });
  root.append(html("div", { class: "alone" }, card), ...notices(app, root, model.served));
  if (model.card === "Data") openDroppedFiles(app, root);
  if (picture) showAsSaved(app, root, picture);
  model.on("remove", app.close);
  app.requestFrame();
  return root;
}
