// The toolbar: files and history on the left, the chains in the middle, their status on the right.

import { html, morph } from "../core/dom.js";
import { chooseFile } from "../core/files.js";
import { runButtons, runStatus } from "../core/run_controls.js";
import {
  button,
  groupedSelect,
  iconButton,
  labelled,
  pressed,
  select,
  textBox,
} from "../core/widgets.js";
import { openRecentWork } from "../storage/recent.js";
import { writeSetting } from "../storage/storage.js";

/** Create the toolbar. */
export function toolbar(app, root) {
  const files = html("div", { class: "group files" });
  const settings = html("div", { class: "group settings" });
  const display = html("div", { class: "group extras" });
  app.on(["controls", "methods", "draft", "dark", "large", "docked"], () => {
    morph(files, exampleMenu(app), fileButtons(app, root), exportMenu(app), historyButtons(app));
    morph(settings, speedSlider(app), samplerSettings(app));
    morph(display, displayButtons(app));
  });
  return html(
    "header",
    { class: "toolbar" },
    files,
    runButtons(app),
    settings,
    runStatus(app),
    display,
  );
}

function exampleMenu(app) {
  const { examples } = app.parts.constants;
  // A menu ignores a choice of what it already shows, so an edited example must not be shown.
  const shown = app.parts.draft.example;
  const options = shown ? examples : [["", "Examples…"], ...examples];

  function open(name) {
    if (name) app.send("open_example", { name });
  }

  return select("Example", options, shown, open, { class: "examples" });
}

function fileButtons(app, root) {
  return [
    button("Recent", () => openRecentWork(app, root), {
      class: "needs-storage",
      title: "The work that this browser has kept",
    }),
    button("New", () => app.send("new"), {
      class: "filing",
      title: "Start from an empty canvas",
    }),
    button("Open", () => chooseFile(app, "open_file", "Open"), {
      class: "filing",
      "data-key": "Open",
      title: "Open a model or data file, or drop one on the page",
    }),
    button("Save", () => app.send("save"), {
      class: "filing",
      title: "Download this scenario (Ctrl-S)",
    }),
  ];
}

function exportMenu(app) {
  function exportAs(what) {
    app.send("export", { what }, "Export");
    app.emit(["controls"]); // Redrawing returns the menu to its title.
  }
  const options = [["", "Export"], ...app.parts.exports];
  return select("Export", options, "", exportAs, { class: "share filing" });
}

function historyButtons(app) {
  const { controls } = app.parts;
  const undo = () => app.send("move_in_history", { steps: -1 });
  const redo = () => app.send("move_in_history", { steps: 1 });
  return [
    iconButton("undo", "Undo", undo, { disabled: !controls.can_undo }),
    iconButton("redo", "Redo", redo, { disabled: !controls.can_redo }),
  ];
}

function speedSlider(app) {
  const { speeds } = app.parts.constants;
  const { speed } = app.parts.controls;
  const slider = html("input", {
    type: "range",
    min: 0,
    max: speeds.length - 1,
    value: speed,
    "aria-label": "Speed",
    "aria-valuetext": speeds[speed],
    title: "Updates a second",
    oninput({ target }) {
      target.isEditing = true; // A late reply must not pull the slider back during a drag.
      app.setControl("speed", Number(target.value));
    },
    onchange({ target }) {
      target.isEditing = false;
    },
  });
  return labelled(`Speed: ${speeds[speed]}`, slider);
}

function samplerSettings(app) {
  const { method, chains, seed } = app.parts.controls;
  const setter = (name) => (value, origin) => app.setControl(name, value, origin);
  const methodMenu = groupedSelect("Method", app.parts.methods, method, setter("method"), {
    class: "methods",
  });
  return [
    labelled("Method", methodMenu),
    labelled("Chains", textBox("Chains", chains, setter("chains"), { class: "tiny" })),
    labelled("Seed", textBox("Seed", seed, setter("seed"), { class: "tiny seed" })),
  ];
}

function displayButtons(app) {
  const toggleDock = () => app.setUi({ docked: !app.ui.docked });

  function toggleAndStore(mode) {
    app.setUi({ [mode]: !app.ui[mode] });
    writeSetting(mode, app.ui[mode]);
  }

  return [
    iconButton("dock", "Posterior and Mixing beside the timeline", toggleDock, {
      class: "icon roomy",
      ...pressed(app.ui.docked),
    }),
    iconButton("screen", "Presentation mode", () => toggleAndStore("large"), {
      class: "icon roomy",
      ...pressed(app.ui.large),
    }),
    iconButton("theme", "Dark theme", () => toggleAndStore("dark"), pressed(app.ui.dark)),
    iconButton("help", "Show the guide", () => app.setUi({ guide: true })),
  ];
}
