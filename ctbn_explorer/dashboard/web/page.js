// Puts the page together, and handles the keys and dropped files that belong to no one panel.

import { about } from "./about.js";
import { connect } from "./app.js";
import { errorChart, jumpChart } from "./charts.js";
import { h } from "./dom.js";
import { graph } from "./graph.js";
import { guide } from "./guide.js";
import { keepWork, remembered, upload } from "./keeping.js";
import { lesson } from "./lesson.js";
import { notices } from "./notices.js";
import { side } from "./side.js";
import { tabs } from "./tabs.js";
import { timeline } from "./timeline.js";
import { toolbar } from "./toolbar.js";

function shortcuts(app, event) {
  const [target] = event.composedPath();
  const key = event.key.toLowerCase();
  if (key === "escape") app.set({ mark: null });
  if (!(event.ctrlKey || event.metaKey) || (target.typing && key !== "s")) return;
  if (key === "z") app.send("travel", { steps: event.shiftKey ? 1 : -1 });
  else if (key === "y") app.send("travel", { steps: 1 });
  else if (key === "s") app.send("save");
  else return;
  event.preventDefault();
}

function prefersDark(served) {
  if (!served) return document.body.dataset.jpThemeLight === "false" || document.body.classList.contains("vscode-dark");
  const asked = new URLSearchParams(location.search).get("theme");
  if (asked) return asked === "dark";
  return (remembered("dark") ?? String(matchMedia("(prefers-color-scheme: dark)").matches)) === "true";
}

export function render({ model }) {
  const { served } = model;
  const app = connect(model);
  const root = h("div", { class: `page ${served ? "served" : "embedded"} tex2jax_ignore mathjax_ignore`, tabindex: -1 });
  root.append(toolbar(app),
    h("main", {},
      h("div", { class: "left" }, graph(app), side(app)),
      h("div", { class: "right" }, about(app), timeline(app, root),
        jumpChart(app, model.get_child("jump_chart")), errorChart(app, model.get_child("error_chart")), lesson(app))),
    tabs(app, model.get_child("tab_charts")),
    guide(app, root), ...notices(app, root, served));

  app.on(["message"], (message) => {
    if (!message.top) return;
    root.scrollIntoView({ behavior: "smooth", block: "start" });
    root.focus({ preventScroll: true });
  });

  new IntersectionObserver((entries) => {
    app.ui.charts = entries.at(-1).isIntersecting;
    app.refresh();
  }, { rootMargin: "-100px 0px 0px" }).observe(root.querySelector(".jump-chart"));

  function dress() {
    root.classList.toggle("dark", app.ui.dark);
    root.classList.toggle("large", app.ui.large);
    if (served) document.documentElement.style.colorScheme = app.ui.dark ? "dark" : "light";
  }
  app.ui.dark = prefersDark(served);
  app.on(["dark", "large"], dress, true);
  dress();

  (served ? document : root).addEventListener("keydown", (event) => {
    shortcuts(app, event);
    app.tell(["key"], event);
    if (!served) event.stopPropagation(); // or the notebook would take them for its own commands
  });
  root.ondragover = (event) => event.preventDefault();
  root.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    if (event.dataTransfer.files[0]) upload(app, event.dataTransfer.files[0], "open_file");
  };
  if (!served) root.onmousedown = (event) => event.stopPropagation();

  if (served) keepWork(app, model.origin);
  model.on("remove", app.stop);
  app.refresh();
  return root;
}
