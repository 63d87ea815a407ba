// The selected node: its name, states, parents, rates and initial distribution.

import { breadth, brief, button, field, h, iconButton, maybe, select } from "../core/dom.js";
import { shorten } from "../core/names.js";
import { rateGrid, stateDiagram, stateName } from "./rates.js";

const PRESETS = [
  ["cycle", "Cycle", "rate", "1"],
  ["birth_death", "Birth–death", "rate", "1"],
  ["random", "Random", "mean", "1"],
  ["scale", "Scale all", "by", "2"],
  ["sharpen", "Sharpness α", "α", "0.5"],
];

const MOST_CELLS = 5000; // in the table of all configurations

const row = (title, ...content) =>
  h("div", { class: "line" }, h("h3", {}, title), h("div", { class: "wrap" }, content));
const sameRates = (one, other) =>
  one.every((cells, a) => cells.every((cell, b) => a === b || cell === other[a][b]));
const matches = (given, chosen) =>
  Object.entries(given).every(([parent, state]) => chosen.get(parent) === state);

export function inspector(app, redraw) {
  const chosen = new Map(); // the state shown of each parent
  const short = (name) => shorten(app.names, 20)[app.names.indexOf(name)];
  let preset = { key: "", value: "" };

  // The entry of a table for the chosen states, and the menus that choose them.
  function pick(table, what) {
    const parents = Object.keys(table[0].given).map(app.node);
    for (const { name, states } of parents)
      if (!states.includes(chosen.get(name))) chosen.set(name, states[0]);
    const menus = parents.map(({ name, states }) =>
      h(
        "span",
        { class: "given" },
        h("span", { title: name }, short(name)),
        "=",
        select(`${what} when ${name} is`, states, chosen.get(name), (state) => {
          chosen.set(name, state);
          redraw();
        }),
      ),
    );
    return [table.find(({ given }) => matches(given, chosen)), menus];
  }

  function states(node) {
    const chips = node.states.map((state, i) =>
      h(
        "span",
        { class: "chip" },
        h("i", { class: "dot", style: `background:${app.colour(i)}` }),
        field(
          `Name of state ${i + 1}`,
          state,
          (name, origin) => app.send("rename_state", { node: node.name, state, name }, origin),
          { style: `width:${Math.min(breadth(state), 24) + (state.length > 2 ? 1.4 : 0.5)}ch` },
        ),
        iconButton("close", `Remove state ${state}`, () =>
          app.send("remove_state", { node: node.name, state }),
        ),
      ),
    );
    return row(
      "States",
      chips,
      iconButton("plus", "Add a state", () => app.send("add_state", { node: node.name })),
    );
  }

  function parents(node) {
    const others = app.nodes
      .slice(0, 500)
      .map(({ name }) => name)
      .filter((name) => name !== node.name && !node.parents.includes(name));
    const add = (parent) => {
      app.send("connect", { parent, child: node.name }, "Add a parent");
      redraw();
    };
    return row(
      "Parents",
      node.parents.map((parent) =>
        h(
          "span",
          { class: "chip" },
          h("span", { title: parent }, short(parent)),
          iconButton("close", `Remove the arc from ${parent}`, () =>
            app.send("disconnect", { parent, child: node.name }),
          ),
        ),
      ),
      select("Add a parent", [["", "Add…"], ...others], "", add, {
        disabled: !others.length,
        class: "quiet",
      }),
    );
  }

  function presets(node, given) {
    const offered = [
      ...node.parents.map((parent) => ["follow", `Follow ${parent}`, "rate", "10", parent]),
      ...(node.parents.length ? [["copy", "Copy to all configurations", "", "0"]] : []),
      ...PRESETS,
    ];
    const find = (key) => offered.find(([, title]) => title === key);
    const [kind, , unit, , parent] = find(preset.key) ?? [];
    const apply = () =>
      app.send("preset", { node: node.name, given, kind, parent, value: preset.value }, "Preset");
    const choose = (key) => {
      preset = { key, value: find(key)?.[3] };
      redraw();
    };
    return h(
      "div",
      { class: "wrap" },
      select(
        "Preset",
        [["", "Fill from a preset…"], ...offered.map(([, title]) => title)],
        kind ? preset.key : "",
        choose,
        { class: "preset" },
      ),
      unit &&
        h(
          "label",
          {},
          `${unit} `,
          field(
            "Preset value",
            preset.value,
            (value) => {
              preset.value = value;
              redraw();
            },
            { class: "tiny" },
          ),
        ),
      kind && button("Apply", apply, { class: "primary" }),
    );
  }

  function initial(node, fault) {
    const uniform = [{ given: {}, probabilities: node.states.map(() => 1 / node.states.length) }];
    const [{ given, probabilities }, menus] = pick(
      node.initial ?? uniform,
      "Initial probabilities",
    );
    const cells = probabilities.map((p, column) =>
      h(
        "label",
        { class: "start" },
        h("span", {}, stateName(app, node.states, column)),
        field(
          `Initial probability of ${node.states[column]}`,
          typeof p === "number" ? brief(p) : p,
          (text, origin) =>
            app.send("set_initial", { node: node.name, given, column, text }, origin),
          { "aria-invalid": fault && (fault.column ?? column) === column && "true" },
        ),
      ),
    );
    return [
      row(
        "At t = 0",
        menus,
        cells,
        node.initial &&
          button("Uniform", () => app.send("uniform_initial", { node: node.name }), {
            class: "quiet",
          }),
      ),
      maybe(
        fault &&
          h(
            "p",
            { class: "fault", role: "alert" },
            fault.message,
            " ",
            button("Rescale to 1", () => app.send("normalise_initial", { node: node.name, given })),
          ),
      ),
    ];
  }

  // Turn to the configuration that holds a new mistake.
  app.on(["problem"], () => {
    const { problem } = app.parts;
    const node = problem?.given && app.node(problem.node);
    const names = node && (problem.initial ? Object.keys(node.initial[0].given) : node.parents);
    names?.forEach((name, i) => chosen.set(name, problem.given[i]));
  });

  return () => {
    const { controls, problem } = app.parts;
    const node = app.node(controls.node);
    if (!node)
      return [h("p", { class: "waiting" }, "Add a node, and its states and rates appear here.")];
    const fault = problem?.node === node.name && !problem.observations ? problem : null;
    const [entry, menus] = pick(node.rates, "Rates");
    const whole =
      app.ui.enlarged === "Inspector" && node.rates.length * node.states.length ** 2 <= MOST_CELLS;
    const small = node.states.length <= 40;
    return [
      row(
        "Name",
        field(
          "Node name",
          node.name,
          (name, origin) => app.send("rename_node", { node: node.name, name }, origin),
          { class: "name" },
        ),
      ),
      states(node),
      parents(node),
      row(
        "Rates",
        menus.length && !whole
          ? ["when", menus]
          : h("span", { class: "hint" }, "jumps per unit of time"),
      ),
      h(
        "div",
        { class: "scroll" },
        small
          ? rateGrid(app, node, whole ? node.rates : [entry], !fault?.initial && fault)
          : "Too many states for a grid: use a preset, or Python.",
      ),
      maybe(
        node.rates.length > 1 &&
          node.rates.every(({ matrix }) => sameRates(matrix, entry.matrix)) &&
          h(
            "p",
            { class: "idle-arcs" },
            "The parents have no effect yet: the rates are the same for all their states.",
          ),
      ),
      maybe(fault && !fault.initial && h("p", { class: "fault", role: "alert" }, fault.message)),
      h(
        "div",
        { class: "beside" },
        h(
          "div",
          {},
          maybe(whole && menus.length > 0 && row("Preset for", menus)),
          presets(node, entry.given),
          initial(node, fault?.initial && fault),
        ),
        stateDiagram(app, node, entry),
      ),
    ];
  };
}
