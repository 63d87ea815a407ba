// Files and history on the left, the chains in the middle, how they are doing on the right.

import {
  button,
  field,
  groupedSelect,
  h,
  iconButton,
  labelled,
  morph,
  select,
} from "../core/dom.js";
import { chooseFile } from "../core/files.js";
import { recent } from "../storage/recent.js";
import { remember } from "../storage/storage.js";
import { status, transport } from "../core/transport.js";

export function toolbar(app, root) {
  const [files, chains, extras] = ["files", "settings", "extras"].map((name) =>
    h("div", { class: `group ${name}` }),
  );

  app.on(["controls", "methods", "draft", "dark", "large", "docked"], () => {
    const { constants, controls } = app.parts;
    const known = constants.examples.some(([name]) => name === app.document.name);
    const choices = [...(known ? [] : [["", "Examples…"]]), ...constants.examples];
    morph(
      files,
      select(
        "Example",
        choices,
        known ? app.document.name : "",
        (name) => name && app.send("open_example", { name }),
        { class: "examples" },
      ),
      button("Recent", () => recent(app, root), { title: "The work that this browser has kept" }),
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
      select(
        "Export",
        [["", "Export"], ...app.parts.exports],
        "",
        (what) => {
          app.send("export", { what }, "Export");
          app.tell(["controls"]);
        },
        { class: "share filing" },
      ),
      iconButton("undo", "Undo", () => app.send("travel", { steps: -1 }), {
        disabled: !controls.can_undo,
      }),
      iconButton("redo", "Redo", () => app.send("travel", { steps: 1 }), {
        disabled: !controls.can_redo,
      }),
    );
    const setting = (name) => (value, origin) => app.control(name, value, origin);
    morph(
      chains,
      labelled(
        `Speed: ${constants.speeds[controls.speed]}`,
        h("input", {
          type: "range",
          min: 0,
          max: constants.speeds.length - 1,
          value: controls.speed,
          "aria-label": "Speed",
          "aria-valuetext": constants.speeds[controls.speed],
          title: "Updates a second",
          oninput: ({ target }) => {
            target.typing = true;
            app.control("speed", Number(target.value));
          },
          onchange: ({ target }) => {
            target.typing = false;
          },
        }),
      ),
      labelled(
        "Method",
        groupedSelect("Method", app.parts.methods, controls.method, setting("method"), {
          class: "methods",
        }),
      ),
      labelled("Chains", field("Chains", controls.chains, setting("chains"), { class: "tiny" })),
      labelled("Seed", field("Seed", controls.seed, setting("seed"), { class: "tiny seed" })),
    );
    const toggle = (name) => () => {
      app.set({ [name]: !app.ui[name] });
      remember(name, app.ui[name]);
    };
    morph(
      extras,
      iconButton(
        "dock",
        "Posterior and Mixing beside the timeline",
        () => app.set({ docked: !app.ui.docked }),
        { class: "icon roomy", "aria-pressed": String(Boolean(app.ui.docked)) },
      ),
      iconButton("screen", "Presentation mode", toggle("large"), {
        class: "icon roomy",
        "aria-pressed": String(app.ui.large),
      }),
      iconButton("theme", "Dark theme", toggle("dark"), { "aria-pressed": String(app.ui.dark) }),
      iconButton("help", "Show the guide", () => app.set({ guide: true })),
    );
  });

  return h("header", { class: "toolbar" }, files, transport(app), chains, status(app), extras);
}
