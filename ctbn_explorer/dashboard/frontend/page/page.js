// Puts the whole page together.

import { about } from "./about.js";
import { connect } from "../core/app.js";
import { errorChart, jumpChart } from "../charts/charts.js";
import { h } from "../core/dom.js";
import { upload } from "../core/files.js";
import { graph } from "../graph/graph.js";
import { guide } from "./guide.js";
import { keepNotebookWork, keepWork } from "../storage/autosave.js";
import { lesson } from "../step_through/step_through.js";
import { notices } from "../core/notices.js";
import { reconnect } from "../core/reconnect.js";
import { dividers, enlargeable } from "../core/resizing.js";
import { shell } from "../core/shell.js";
import { side } from "../inspector/side.js";
import { tabs } from "./tabs.js";
import { timeline } from "../timeline/timeline.js";
import { toolbar } from "./toolbar.js";

export function render({ model }) {
  const { served } = model;
  const app = connect(model);
  const root = shell(app, served);
  root.append(
    toolbar(app, root),
    h(
      "div",
      { class: "desk" },
      h(
        "main",
        {},
        h("div", { class: "left" }, graph(app), side(app)),
        h(
          "div",
          { class: "right" },
          about(app, root),
          timeline(app, root),
          jumpChart(app),
          errorChart(app),
          lesson(app),
        ),
      ),
      tabs(app, model.get_child("tab_charts")),
    ),
    guide(app, root),
    ...notices(app, root, served),
  );
  enlargeable(app, root);
  dividers(root);

  app.on(["message"], (message) => {
    if (!message.top) return;
    root.scrollIntoView({ behavior: "smooth", block: "start" });
    root.focus({ preventScroll: true });
  });

  const inView = new Map();
  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) inView.set(target, isIntersecting);
      app.ui.charts = [...inView.values()].some(Boolean);
      app.refresh();
    },
    { rootMargin: "-100px 0px 0px" },
  );
  for (const chart of root.querySelectorAll(".chart")) watcher.observe(chart);

  root.ondragover = (event) => event.preventDefault();
  root.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    if (event.dataTransfer.files[0]) upload(app, event.dataTransfer.files[0], "open_file");
  };

  (served ? keepWork : keepNotebookWork)(app, model.origin);
  if (served) reconnect(app, model);
  model.on("remove", app.stop);
  app.refresh();
  return root;
}
