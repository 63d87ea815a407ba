// The form for the selected node: its name, states, parents, rates and initial distribution.

import { html, optional } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { formatNumber } from "../core/numbers.js";
import { button, iconButton, select, stateLabel, textBox } from "../core/widgets.js";
import { nameControls, stateChips } from "./naming.js";
import { haveSameRates } from "./rate_matrix.js";
import { rateGrid, stateDiagram } from "./rates.js";

// Each preset fills a rate matrix. It takes one number, which has a label and a default value.
const PRESETS = [
  { kind: "cycle", title: "Cycle", valueLabel: "rate", defaultValue: "1" },
  { kind: "birth_death", title: "Birth–death", valueLabel: "rate", defaultValue: "1" },
  { kind: "random", title: "Random", valueLabel: "mean", defaultValue: "1" },
  { kind: "scale", title: "Scale all", valueLabel: "by", defaultValue: "2" },
  { kind: "sharpen", title: "Sharpness α", valueLabel: "α", defaultValue: "0.5" },
];
const COPY_PRESET = { kind: "copy", title: "Copy to all configurations", defaultValue: "0" };

// Every cell is a text box, and these limits keep the form quick to draw after each edit.
const MAX_STATES_IN_GRID = 40;
const MAX_CELLS_IN_FULL_GRID = 5000;
const MAX_NODES_IN_MENU = 500;

function formRow(title, ...content) {
  return html(
    "div",
    { class: "line" },
    html("h3", {}, title),
    html("div", { class: "wrap" }, content),
  );
}

function errorMessage(...content) {
  return html("p", { class: "fault", role: "alert" }, content);
}

function nodeLabel(app, name) {
  const shortName = shortenAll(app.names, 20)[app.names.indexOf(name)];
  return html("span", { title: name }, shortName);
}

function parentsRow(app, node, redraw) {
  const chips = node.parents.map((parent) => {
    const remove = () => app.edit("disconnect", { parent, child: node.name });
    const removeButton = iconButton("close", `Remove the arc from ${parent}`, remove);
    return html("span", { class: "chip" }, nodeLabel(app, parent), removeButton);
  });
  const candidates = app.names
    .slice(0, MAX_NODES_IN_MENU)
    .filter((name) => name !== node.name && !node.parents.includes(name));

  function add(parent) {
    app.edit("connect", { parent, child: node.name }, "Add a parent");
    redraw(); // This returns the menu to its title.
  }

  const menu = select("Add a parent", [["", "Add…"], ...candidates], "", add, {
    disabled: !candidates.length,
    class: "quiet",
  });
  return formRow("Parents", chips, menu);
}

function presetsFor(node) {
  if (!node.parents.length) return PRESETS;
  const following = node.parents.map((parent) => ({
    kind: "follow",
    title: `Follow ${parent}`,
    valueLabel: "rate",
    defaultValue: "10",
    parent,
  }));
  return [...following, COPY_PRESET, ...PRESETS];
}

/** Warn that a node's arcs do nothing, as is the case just after they are added. */
function noEffectNote(node) {
  const [first, ...others] = node.rates;
  const allSame = others.every(({ matrix }) => haveSameRates(matrix, first.matrix));
  if (!others.length || !allSame) return null;
  const text = "The parents have no effect yet: the rates are the same for all their states.";
  return html("p", { class: "idle-arcs" }, text);
}

/** Return a function that builds the form. The form calls `redraw` when its own menus change. */
export function nodeInspector(app, redraw) {
  const parentStates = new Map(); // The configuration that is shown: a state for each parent, as ids.
  let presetTitle = "";
  let presetValue = "";

  function shownState({ id, states, stateIds }) {
    if (!stateIds.includes(parentStates.get(id))) parentStates.set(id, stateIds[0]);
    return states[stateIds.indexOf(parentStates.get(id))];
  }

  function showState({ id, states, stateIds }, state) {
    parentStates.set(id, stateIds[states.indexOf(state)]);
  }

  function parentMenu(parent, subject) {
    const { name, states } = parent;
    function choose(state) {
      showState(parent, state);
      redraw();
    }
    const menu = select(`${subject} when ${name} is`, states, shownState(parent), choose);
    return html("span", { class: "given" }, nodeLabel(app, name), "=", menu);
  }

  /** Return a conditional table's `entry` for the configuration shown, and `menus` to change it. */
  function chooseEntry(table, subject) {
    const parents = Object.keys(table[0].given).map(app.node);
    const isShown = ({ given }) =>
      parents.every((parent) => given[parent.name] === shownState(parent));
    const menus = parents.map((parent) => parentMenu(parent, subject));
    return { entry: table.find(isShown), menus };
  }

  function presetControls(node, given) {
    const presets = presetsFor(node);
    const withTitle = (title) => presets.find((each) => each.title === title);
    const preset = withTitle(presetTitle);

    function choose(title) {
      presetTitle = title;
      setValue(withTitle(title)?.defaultValue);
    }

    function setValue(value) {
      presetValue = value;
      redraw();
    }

    function apply() {
      const { kind, parent } = preset;
      app.edit("preset", { node: node.name, given, kind, parent, value: presetValue }, "Preset");
    }

    const options = [["", "Fill from a preset…"], ...presets.map(({ title }) => title)];
    const valueBox = textBox("Preset value", presetValue, setValue, { class: "tiny" });
    return html(
      "div",
      { class: "wrap" },
      select("Preset", options, preset?.title ?? "", choose, { class: "preset" }),
      preset?.valueLabel && html("label", {}, `${preset.valueLabel} `, valueBox),
      preset && button("Apply", apply, { class: "primary" }),
    );
  }

  function initialDistribution(node, problem) {
    const { name, states } = node;
    const uniform = [{ given: {}, probabilities: states.map(() => 1 / states.length) }];
    const { entry, menus } = chooseEntry(node.initial ?? uniform, "Initial probabilities");
    const address = { node: name, given: entry.given };
    const { ids } = app.parts.draft;

    const boxes = entry.probabilities.map((cell, column) => {
      const shown = typeof cell === "number" ? formatNumber(cell) : cell;
      const commit = (text, origin) =>
        app.edit("set_initial", { ...address, column, text }, origin, ids);
      // A problem with no column, such as a wrong total, concerns every box.
      const isWrong = problem && (problem.column == null || problem.column === column);
      const box = textBox(`Initial probability of ${states[column]}`, shown, commit, {
        "aria-invalid": isWrong && "true",
      });
      return html(
        "label",
        { class: "start", "data-id": node.stateIds[column] },
        html("span", {}, stateLabel(app, states, column)),
        box,
      );
    });

    const makeUniform = () => app.edit("uniform_initial", { node: name });
    const uniformButton = button("Uniform", makeUniform, { class: "quiet" });
    const rescaleButton = button("Rescale to 1", () => app.edit("normalise_initial", address));
    return [
      formRow("At t = 0", menus, boxes, node.initial && uniformButton),
      optional(problem && errorMessage(problem.message, " ", rescaleButton)),
    ];
  }

  function ratesAndInitial(node) {
    const { problem } = app.parts;
    const isInNode = problem?.node === node.name && !problem.observations;
    const rateProblem = isInNode && !problem.initial ? problem : null;
    const initialProblem = isInNode && problem.initial ? problem : null;

    // An enlarged inspector has room for every configuration. Its menus then serve only presets.
    const { entry, menus } = chooseEntry(node.rates, "Rates");
    const cellCount = node.rates.length * node.states.length ** 2;
    const showsAll = app.ui.enlarged === "Inspector" && cellCount <= MAX_CELLS_IN_FULL_GRID;
    const entries = showsAll ? node.rates : [entry];
    const hasMenus = menus.length > 0;
    const unitsHint = html("span", { class: "hint" }, "jumps per unit of time");
    const grid =
      node.states.length <= MAX_STATES_IN_GRID
        ? rateGrid(app, node, entries, rateProblem)
        : "Too many states for a grid: use a preset, or Python.";
    const belowGrid = html(
      "div",
      {},
      optional(hasMenus && showsAll && formRow("Preset for", menus)),
      presetControls(node, entry.given),
      initialDistribution(node, initialProblem),
    );
    return [
      formRow("Rates", hasMenus && !showsAll ? ["when", menus] : unitsHint),
      html("div", { class: "scroll" }, grid),
      optional(noEffectNote(node)),
      optional(rateProblem && errorMessage(rateProblem.message)),
      html("div", { class: "beside" }, belowGrid, stateDiagram(app, node, entry)),
    ];
  }

  // When a mistake appears, show the configuration that holds it.
  app.on(["problem"], () => {
    const { problem } = app.parts;
    const node = problem?.given && app.node(problem.node);
    if (!node) return;
    const parents = problem.initial ? Object.keys(node.initial[0].given) : node.parents;
    parents.forEach((name, i) => showState(app.node(name), problem.given[i]));
  });

  return function build() {
    const node = app.node(app.parts.controls.node);
    if (!node) {
      return html("p", { class: "waiting" }, "Add a node, and its states and rates appear here.");
    }
    return [
      formRow("Name", nameControls(app, node)),
      formRow("States", stateChips(app, node)),
      parentsRow(app, node, redraw),
      ratesAndInitial(node),
    ];
  };
}
