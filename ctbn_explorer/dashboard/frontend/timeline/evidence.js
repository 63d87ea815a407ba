// Evidence with exact times: the table, the editor beside a mark, and "Simulate a truth".

import { button, field, h, iconButton, labelled, maybe, select } from "../core/dom.js";
import { dialog } from "../core/notices.js";
import { stateName } from "../inspector/rates.js";

const PAGE = 50;

export const span = (seen) => [seen.start ?? seen.time, seen.end ?? seen.time];

// The controls of one observation. An empty end, or one equal to the start, makes it a point.
function controls(app, index, suffix) {
  const seen = app.observations[index];
  const { states } = app.node(seen.node);
  const change = (changes, origin) => app.send("amend", { index, changes }, origin);
  const weigh = (state) => (text, origin) => change({ likelihood: { [state]: text } }, origin);
  const weight = (state) => (Object.hasOwn(seen.likelihood, state) ? seen.likelihood[state] : 0);
  return {
    seen,
    states,
    change,
    start: field(`Start${suffix}`, span(seen)[0], (start, origin) => change({ start }, origin), {
      inputmode: "decimal",
    }),
    end:
      !seen.likelihood &&
      field(`End${suffix}`, seen.end ?? "", (end, origin) => change({ end }, origin), {
        inputmode: "decimal",
        placeholder: "instant",
      }),
    weights:
      seen.likelihood &&
      states.map((state, i) =>
        h(
          "label",
          { class: "start" },
          h("span", {}, stateName(app, states, i)),
          field(`Weight of ${state}${suffix}`, weight(state), weigh(state), {
            inputmode: "decimal",
          }),
        ),
      ),
    entry:
      seen.time > 0 &&
      !seen.likelihood &&
      h("input", {
        type: "checkbox",
        checked: Boolean(seen.entry),
        "aria-label": `Entered just then${suffix}`,
        title: "It jumped into this state at exactly this time, as with a date of death",
        onchange: ({ target }) => change({ entry: target.checked }),
      }),
    remove: iconButton("bin", `Delete observation${suffix}`, () => {
      app.set({ mark: null });
      app.send("delete_observation", { index });
    }),
  };
}

export function markEditor(app, index) {
  const { seen, states, change, start, end, weights, entry, remove } = controls(app, index, "");
  const choices = states.map((state, i) =>
    button(stateName(app, states, i), () => change({ state }), {
      "aria-pressed": String(state === seen.state),
      title: state,
    }),
  );
  return [
    h(
      "b",
      {},
      weights
        ? `How likely the reading is under each state of ${seen.node}`
        : `${seen.node} ${seen.entry ? "enters" : "is observed in"}`,
    ),
    h("div", { class: "wrap" }, weights || choices),
    h(
      "div",
      { class: "wrap" },
      h("label", {}, seen.end === undefined ? "at " : "from ", start),
      end && h("label", {}, "until ", end),
      remove,
      iconButton("close", "Done", () => app.set({ mark: null })),
    ),
    entry && h("label", { class: "tick" }, entry, "Entered just then"),
  ];
}

export function evidenceTable(app, redraw) {
  let page = 0;

  function line(index) {
    const { seen, states, change, start, end, weights, entry, remove } = controls(
      app,
      index,
      ` ${index + 1}`,
    );
    const names = app.nodes.length <= 100 ? app.nodes.map(({ name }) => name) : [seen.node];
    const state = weights
      ? h("div", { class: "wrap" }, weights)
      : select(`State ${index + 1}`, states, seen.state, (name) => change({ state: name }));
    return h(
      "tr",
      { class: app.parts.problem?.observations?.includes(index) && "faulty" },
      [
        select(`Node ${index + 1}`, names, seen.node, (node) => change({ node }), {
          disabled: Boolean(weights),
        }),
        state,
        start,
        end || "noisy",
        entry || "",
        remove,
      ].map((control) => h("td", {}, control)),
    );
  }

  function add(noisy) {
    const { name, states } = app.node(app.parts.controls.node);
    const what = noisy
      ? { likelihood: Object.fromEntries(states.map((state) => [state, 1])) }
      : { state: states[0] };
    app.send("observe", { seen: { node: name, time: app.horizon / 2, ...what } });
    page = Math.floor(app.observations.length / PAGE);
    app.tell(["scrollSide"]);
  }

  return () => {
    const count = app.observations.length;
    const shownPage = Math.min(page, Math.max(Math.ceil(count / PAGE) - 1, 0));
    const [first, last] = [shownPage * PAGE, Math.min(count, (shownPage + 1) * PAGE)];
    const turn = (step) => () => {
      page = shownPage + step;
      redraw();
    };
    const disabled = !app.nodes.length;
    return [
      h(
        "div",
        { class: "wrap" },
        button("+ Observation", () => add(false), { disabled }),
        button("+ Noisy reading", () => add(true), { disabled }),
        button("Clear all", () => app.send("clear_evidence"), { disabled: !count }),
      ),
      maybe(
        count > PAGE &&
          h(
            "div",
            { class: "wrap" },
            iconButton("left", "Earlier rows", turn(-1), { disabled: !first }),
            `${first + 1} to ${last} of ${count}`,
            iconButton("right", "Later rows", turn(1), { disabled: last === count }),
          ),
      ),
      count
        ? h(
            "table",
            { class: "observations" },
            h(
              "tr",
              {},
              ["Node", "State", "Time", "Until", "Entry"].map((title) => h("th", {}, title)),
              h("td", { class: "last" }),
            ),
            Array.from({ length: last - first }, (_, i) => line(first + i)),
          )
        : h(
            "p",
            { class: "hint" },
            "Nothing is observed yet. Add a row here, or click on the timeline.",
          ),
    ];
  };
}

export function simulateTruth(app, root) {
  const choices = [
    ["hidden", "keep hidden"],
    ["glimpsed", "reveal snapshots"],
    ["whole", "reveal whole"],
  ];
  const reveal = new Map(
    app.nodes.map(({ name }, i) => [name, i === app.nodes.length - 1 ? "whole" : "hidden"]),
  );
  const snapshots = h("input", {
    type: "number",
    min: 1,
    max: 1000,
    value: 5,
    "aria-label": "Snapshots per node",
  });
  const named = (how) => [...reveal.keys()].filter((name) => reveal.get(name) === how);
  const box = dialog(
    root,
    "Simulate a truth and observe it",
    h(
      "p",
      {},
      "Draws one hidden trajectory from the network, and replaces the evidence with what you reveal of it. Undo brings the old evidence back.",
    ),
    h(
      "table",
      { class: "reveal" },
      [...reveal].slice(-200).map(([name, how]) =>
        h(
          "tr",
          {},
          h("th", {}, name),
          h(
            "td",
            {},
            select(`Reveal ${name}`, choices, how, (value) => reveal.set(name, value)),
          ),
        ),
      ),
    ),
    h(
      "footer",
      {},
      labelled("Snapshots per node", snapshots),
      button(
        "Simulate",
        () => {
          app.send("simulate_truth", {
            whole: named("whole"),
            glimpsed: named("glimpsed"),
            snapshots: snapshots.value,
          });
          box.close();
        },
        { class: "primary" },
      ),
    ),
  );
}
