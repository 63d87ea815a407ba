// The entry point of the whole dashboard. core/app.js has a map of the scripts.

import { errorChart, jumpChart } from "../charts/charts.js";
import { html } from "../core/dom.js";
import { openDroppedFiles } from "../core/files.js";
import { notices } from "../core/notices.js";
import { reloadWhenServerReturns } from "../core/reconnect.js";
import { addDividers, addEnlargeButtons } from "../core/resizing.js";
import { createRoot } from "../core/shell.js";
import { networkCard } from "../graph/graph.js";
import { sideCard } from "../inspector/side.js";
import { stepThroughCard } from "../step_through/step_through.js";
import { autosaveNotebook, autosaveServedPage } from "../storage/opening.js";
import { timelineCard } from "../timeline/timeline.js";
import { aboutLine } from "./about.js";
import { firstVisitGuide } from "./guide.js";
import { openApp, showAsSaved } from "./saved.js";
import { arrangeForSlowness } from "./slowness_layout.js";
import { tabsCard } from "./tabs.js";
import { toolbar } from "./toolbar.js";

/** Build the page and return its root element. Panel calls this once for each view. */
export function render({ model }) {
  const { app, picture } = openApp(model);
  const served = model.served && !picture;
  const root = createRoot(app, served);

  const header = toolbar(app, root);
  const left = html("div", { class: "left" }, networkCard(app), sideCard(app));
  const right = html(
    "div",
    { class: "right" },
    aboutLine(app, root),
    timelineCard(app, root),
    jumpChart(app),
    errorChart(app),
    stepThroughCard(app),
  );
  const tabs = tabsCard(app, { first: picture?.tab });
  const cards = html("div", { class: "desk" }, html("main", {}, left, right), tabs);
  root.append(header, cards, firstVisitGuide(app, root), ...notices(app, root, served));

  addEnlargeButtons(app, root);
  addDividers(root);
  arrangeForSlowness(app, root);
  scrollToTopWhenAsked(app, root);
  reportWhetherChartsAreVisible(app, root);
  openDroppedFiles(app, root);
  if (picture) {
    showAsSaved(app, root, picture);
    app.ui.guide = false;
  } else if (served) {
    autosaveServedPage(app, model.origin);
    reloadWhenServerReturns(app, model);
  } else {
    autosaveNotebook(app, model.origin);
  }
  model.on("remove", app.close);
  app.requestFrame();
  return root;
}

function scrollToTopWhenAsked(app, root) {
  app.on(["message"], (message) => {
    if (!message.top) return;
    root.scrollIntoView({ behavior: "smooth", block: "start" });
    root.focus({ preventScroll: true });
  });
}

/** Keep `app.ui.chartsVisible` up to date, so that Python does not compute unseen charts. */
function reportWhetherChartsAreVisible(app, root) {
  const visible = new Set();

  function update(entries) {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) visible.add(target);
      else visible.delete(target);
    }
    app.ui.chartsVisible = visible.size > 0;
    app.requestFrame();
  }

  const observer = new IntersectionObserver(update, { rootMargin: "-100px 0px 0px" });
  for (const chart of root.querySelectorAll(".chart")) observer.observe(chart);
}
