// Files and history on the left, the chains in the middle, how they are doing on the right.

import { button, field, groupedSelect, h, iconButton, labelled, morph, select } from "./dom.js";
import { chooseFile, remember } from "./keeping.js";

export function toolbar(app) {
  const [files, chains, extras] = [0, 1, 2].map(() => h("div", { class: "group" }));
  const status = h("div", { class: "group status" });

  app.on(["controls", "methods", "draft", "dark", "large"], () => {
    const { constants, controls } = app.parts;
    const known = constants.examples.some(([name]) => name === app.document.name);
    const choices = [...(known ? [] : [["", "Examples…"]]), ...constants.examples];
    morph(files,
      select("Example", choices, known ? app.document.name : "", (name) => name && app.send("open_example", { name }), { class: "examples" }),
      button("New", () => app.send("new"), { title: "Start from an empty canvas" }),
      button("Open", () => chooseFile(app, "open_file", "Open"), { "data-key": "Open", title: "Open a model or data file, or drop one on the page" }),
      button("Save", () => app.send("save"), { title: "Download this scenario (Ctrl-S)" }),
      select("Export", [["", "Export"], ...app.parts.exports], "", (what) => { app.send("export", { what }, "Export"); app.tell(["controls"]); }, { class: "share" }),
      iconButton("undo", "Undo", () => app.send("travel", { steps: -1 }), { disabled: !controls.can_undo }),
      iconButton("redo", "Redo", () => app.send("travel", { steps: 1 }), { disabled: !controls.can_redo }));
    const setting = (name) => (value, origin) => app.control(name, value, origin);
    morph(chains,
      button(controls.running ? "Pause" : "Run", () => app.control("running", !controls.running), { class: `primary run ${controls.running ? "pause" : ""}` }),
      button("Step", () => app.send("step", {}, "Step"), { "data-key": "Step", title: "Resample one node" }),
      button("Reset", () => app.send("reset"), { title: "Start the chains again" }),
      labelled(`Speed: ${constants.speeds[controls.speed]}`, h("input", {
        type: "range", min: 0, max: constants.speeds.length - 1, value: controls.speed, "aria-label": "Speed",
        "aria-valuetext": constants.speeds[controls.speed], title: "Updates a second",
        oninput: ({ target }) => { target.typing = true; app.control("speed", Number(target.value)); },
        onchange: ({ target }) => { target.typing = false; },
      })),
      labelled("Method", groupedSelect("Method", app.parts.methods, controls.method, setting("method"), { class: "methods" })),
      labelled("Chains", field("Chains", controls.chains, setting("chains"), { class: "tiny" })),
      labelled("Seed", field("Seed", controls.seed, setting("seed"), { class: "tiny" })));
    const toggle = (name) => () => { app.set({ [name]: !app.ui[name] }); remember(name, app.ui[name]); };
    morph(extras,
      iconButton("screen", "Presentation mode", toggle("large"), { "aria-pressed": String(app.ui.large) }),
      iconButton("theme", "Dark theme", toggle("dark"), { "aria-pressed": String(app.ui.dark) }),
      iconButton("help", "Show the guide", () => app.set({ guide: true })));
  });

  app.on(["status"], () => {
    const { sweep, label, kind, detail } = app.parts.status;
    morph(status, h("span", { class: "counter" }, `sweep ${sweep}`),
      button(label, () => app.tell(["reveal"], "Mixing"), { class: "verdict", "data-kind": kind, title: detail }));
  });
  return h("header", { class: "toolbar" }, files, chains, status, extras);
}
