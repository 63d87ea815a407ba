// Forms for evidence with exact times: the editor beside a mark, the table, and "Simulate a truth".

import { html, optional } from "../core/dom.js";
import {
  button,
  checkbox,
  iconButton,
  labelled,
  openDialog,
  pressed,
  select,
  stateLabel,
  textBox,
} from "../core/widgets.js";
import { isInterval, timeRange } from "./observations.js";

// These limits keep the forms quick to build when the network or the evidence is large.
const ROWS_PER_PAGE = 50;
const MAX_NODES_IN_MENU = 100;
const MAX_NODES_IN_DIALOG = 200;

const COLUMN_TITLES = ["Node", "State", "Time", "Until", "Entry"];

// The first of each pair is the name that Python knows the choice by.
const REVEAL_CHOICES = [
  ["hidden", "keep hidden"],
  ["at_snapshots", "reveal snapshots"],
  ["whole", "reveal whole"],
];

/**
 * Return the controls of one observation, and the function `amend` that changes it. A control that
 * does not apply is null. `suffix` ends their labels, to tell the rows of the table apart.
 */
function observationControls(app, observation, suffix) {
  const { id, likelihood } = observation;
  const { ids } = app.parts.draft;
  const { states } = app.node(observation.node);
  const amend = (changes, origin) =>
    app.edit("amend", { observation: id, node: observation.node, changes }, origin, ids);

  function startBox() {
    const [start] = timeRange(observation);
    const commit = (text, origin) => amend({ start: text }, origin);
    return textBox(`Start${suffix}`, start, commit, { inputmode: "decimal" });
  }

  // An empty end, or one that equals the start, makes the observation a point.
  function endBox() {
    const commit = (text, origin) => amend({ end: text }, origin);
    const attributes = { inputmode: "decimal", placeholder: "instant" };
    return textBox(`End${suffix}`, observation.end ?? "", commit, attributes);
  }

  function weightBox(name, state) {
    const weight = Object.hasOwn(likelihood, name) ? likelihood[name] : 0;
    const commit = (text, origin) => amend({ likelihood: { [name]: text } }, origin);
    const box = textBox(`Weight of ${name}${suffix}`, weight, commit, { inputmode: "decimal" });
    return html("label", { class: "start" }, html("span", {}, stateLabel(app, states, state)), box);
  }

  function entryCheckbox() {
    return checkbox(Boolean(observation.entry), (entry) => amend({ entry }), {
      "aria-label": `Entered just then${suffix}`,
      title: "It jumped into this state at exactly this time, as with a date of death",
    });
  }

  function remove() {
    app.setUi({ selectedMark: null });
    app.edit("delete_observation", { observation: id });
  }

  const canBeEntry = observation.time > 0 && !likelihood;
  return {
    amend,
    start: startBox(),
    end: likelihood ? null : endBox(),
    weights: likelihood ? states.map(weightBox) : null,
    entry: canBeEntry ? entryCheckbox() : null,
    deleteButton: iconButton("bin", `Delete observation${suffix}`, remove, {
      "data-key": `Delete observation${suffix}`,
    }),
  };
}

function editorTitle({ node, likelihood, entry }) {
  if (likelihood) return `How likely the reading is under each state of ${node}`;
  return entry ? `${node} enters` : `${node} is observed in`;
}

/** Return the content of the editor that opens beside a mark on the timeline. */
export function markEditor(app, observation) {
  const { states } = app.node(observation.node);
  const { amend, start, end, weights, entry, deleteButton } = observationControls(
    app,
    observation,
    "",
  );
  const stateButtons = states.map((name, state) =>
    button(stateLabel(app, states, state), () => amend({ state: name }), {
      ...pressed(name === observation.state),
      title: name,
    }),
  );
  // The id keeps a box that is being typed in from passing to another observation.
  return html(
    "div",
    { class: "contents", "data-id": observation.id },
    html("b", {}, editorTitle(observation)),
    html("div", { class: "wrap" }, weights ?? stateButtons),
    html(
      "div",
      { class: "wrap" },
      html("label", {}, isInterval(observation) ? "from " : "at ", start),
      end && html("label", {}, "until ", end),
      deleteButton,
      iconButton("close", "Done", () => app.setUi({ selectedMark: null })),
    ),
    entry && html("label", { class: "tick" }, entry, "Entered just then"),
  );
}

/** Name a control in a narrow card, where a row takes two lines and the table has no header. */
function caption(text) {
  return html("span", { class: "word" }, text);
}

function evidenceRow(app, index) {
  const observation = app.observations[index];
  const { states } = app.node(observation.node);
  const number = index + 1;
  const { amend, start, end, weights, entry, deleteButton } = observationControls(
    app,
    observation,
    ` ${number}`,
  );
  const names = app.names.length <= MAX_NODES_IN_MENU ? app.names : [observation.node];
  const nodeMenu = select(`Node ${number}`, names, observation.node, (node) => amend({ node }), {
    disabled: Boolean(weights),
    title: observation.node,
  });
  const stateControl = weights
    ? html("div", { class: "wrap" }, weights)
    : select(`State ${number}`, states, observation.state, (state) => amend({ state }), {
        title: observation.state,
      });
  const contents = {
    subject: nodeMenu,
    [weights ? "weights" : "value"]: stateControl,
    from: [caption(isInterval(observation) ? "from" : "at"), start],
    until: end ? [caption("until"), end] : "noisy",
    entry: entry && html("label", {}, entry, caption("entry")),
    last: deleteButton,
  };
  const cells = Object.entries(contents).map(([name, content]) =>
    html("td", { class: name }, content),
  );
  const isFaulty = app.parts.problem?.observations?.includes(index);
  return html("tr", { class: isFaulty && "faulty", "data-id": observation.id }, cells);
}

/** Draw the observations from index `first` up to, but not including, `last`. */
function evidenceRows(app, first, last) {
  if (first === last) {
    const hint = "Nothing is observed yet. Add a row here, or click on the timeline.";
    return html("p", { class: "hint" }, hint);
  }
  const titles = COLUMN_TITLES.map((title) => html("th", {}, title));
  const header = html("tr", { class: "titles" }, titles, html("td", { class: "last" }));
  const rows = Array.from({ length: last - first }, (_, i) => evidenceRow(app, first + i));
  return html("table", { class: "observations" }, header, rows);
}

/** Return a function that builds the evidence table. It calls `redraw` when its page is turned. */
export function evidenceTable(app, redraw) {
  let wantedPage = 0;

  function add(isNoisy) {
    const { name, states } = app.node(app.parts.controls.node);
    const observation = { node: name, time: app.horizon / 2 };
    if (isNoisy) observation.likelihood = Object.fromEntries(states.map((state) => [state, 1]));
    else observation.state = states[0];
    app.edit("observe", { seen: observation });
    wantedPage = Math.floor(app.observations.length / ROWS_PER_PAGE);
    app.emit(["rowAdded"]);
  }

  function turnTo(page) {
    wantedPage = page;
    redraw();
  }

  return function build() {
    const count = app.observations.length;
    const lastPage = Math.max(Math.ceil(count / ROWS_PER_PAGE) - 1, 0);
    const page = Math.min(wantedPage, lastPage);
    const first = page * ROWS_PER_PAGE;
    const last = Math.min(count, first + ROWS_PER_PAGE);
    const actions = html(
      "div",
      { class: "wrap" },
      button("+ Observation", () => add(false), { disabled: !app.nodes.length }),
      button("+ Noisy reading", () => add(true), { disabled: !app.nodes.length }),
      button("Clear all", () => app.send("clear_evidence"), { disabled: !count }),
    );
    const pager = html(
      "div",
      { class: "wrap" },
      iconButton("left", "Earlier rows", () => turnTo(page - 1), { disabled: page === 0 }),
      `${first + 1} to ${last} of ${count}`,
      iconButton("right", "Later rows", () => turnTo(page + 1), { disabled: page === lastPage }),
    );
    return [actions, optional(lastPage > 0 && pager), evidenceRows(app, first, last)];
  };
}

/** Open the dialog that draws a hidden trajectory, and turns part of it into evidence. */
export function openSimulateDialog(app, root) {
  const { names } = app;
  const choices = new Map(names.map((name) => [name, name === names.at(-1) ? "whole" : "hidden"]));
  const namesWith = (choice) => names.filter((name) => choices.get(name) === choice);
  const snapshots = html("input", {
    type: "number",
    min: 1,
    max: 1000,
    value: 5,
    "aria-label": "Snapshots per node",
  });

  function nodeRow(name) {
    const choose = (choice) => choices.set(name, choice);
    const menu = select(`Reveal ${name}`, REVEAL_CHOICES, choices.get(name), choose);
    return html("tr", {}, html("th", {}, name), html("td", {}, menu));
  }

  function simulate() {
    app.edit("simulate_truth", {
      whole: namesWith("whole"),
      at_snapshots: namesWith("at_snapshots"),
      snapshots: snapshots.value,
    });
    dialog.close();
  }

  const explanation =
    "Draws one hidden trajectory from the network, and replaces the evidence with what you reveal of it. Undo brings the old evidence back.";
  const simulateButton = button("Simulate", simulate, { class: "primary" });
  const dialog = openDialog(
    root,
    "Simulate a truth and observe it",
    html("p", {}, explanation),
    html("table", { class: "reveal" }, names.slice(-MAX_NODES_IN_DIALOG).map(nodeRow)),
    html("footer", {}, labelled("Snapshots per node", snapshots), simulateButton),
  );
}
