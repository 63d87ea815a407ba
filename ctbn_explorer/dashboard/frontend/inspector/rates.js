// The grid in which a node's rates are edited, and the state diagram beside it.
//
// An `entry` is { given, matrix }: a configuration of the parents' states, and the rates under it.

import { html, svg } from "../core/dom.js";
import { shortenAll } from "../core/names.js";
import { formatNumber, roundToDigits } from "../core/numbers.js";
import { stateLabel, textBox } from "../core/widgets.js";
import { arrow } from "../graph/shapes.js";
import {
  exitRate,
  formatCell,
  hasSeveralCells,
  isValidRate,
  largestRate,
  rateOf,
} from "./rate_matrix.js";

const MAX_STATES_IN_DIAGRAM = 8; // More circles would leave no room for the arrows.
const STATE_RADIUS = 11; // This fits a name of up to five small letters.

/** Say whether Python has found a mistake in this cell. */
function isProblemAt(problem, node, { given, row, column }) {
  if (!problem?.given || problem.row !== row || problem.column !== column) return false;
  return problem.given.every((state, i) => given[node.parents[i]] === state);
}

/** Draw the grid. If there are several entries, each block of rows shows its parents' states. */
export function rateGrid(app, node, entries, problem) {
  const { states, stateIds } = node;
  const { ids } = app.parts.draft;
  const largest = Math.max(...entries.map(({ matrix }) => largestRate(matrix)));
  const parents = entries.length > 1 ? node.parents : [];

  function rateBox({ given, matrix }, row, column) {
    const address = { node: node.name, given, row, column };
    const conditions = parents.map((parent) => ` when ${parent} is ${given[parent]}`);
    const label = `Rate from ${states[row]} to ${states[column]}${conditions.join(" and")}`;

    function onpaste(event) {
      const text = event.clipboardData.getData("text");
      if (!hasSeveralCells(text)) return;
      event.preventDefault();
      event.target.isEditing = false;
      app.edit("paste_rates", { ...address, text }, label, ids);
    }

    if (row === column) {
      const diagonal = roundToDigits(-exitRate(matrix, row), 4);
      return textBox(label, formatCell(diagonal), () => {}, {
        readonly: true,
        tabindex: -1,
        class: "derived",
        title: "Minus the sum of the row",
        onpaste,
      });
    }
    const cell = matrix[row][column];
    const isWrong = !isValidRate(cell) || isProblemAt(problem, node, address);
    const commit = (text) => app.edit("set_rate", { ...address, text }, label, ids);
    return textBox(label, formatCell(cell), commit, {
      title: cell,
      "aria-invalid": isWrong && "true",
      style: `--share:${Math.sqrt(rateOf(cell) / largest)}`, // This sets the cell's tint.
      onpaste,
    });
  }

  function gridRow(entry, block, row) {
    const startsBlock = row === 0 && parents.length > 0;
    const parentState = (parent) =>
      html("th", { class: "when", rowspan: states.length }, entry.given[parent]);
    const rate = exitRate(entry.matrix, row);
    const meanHoldingTime = rate ? formatNumber(1 / rate, 2) : "∞";
    return html(
      "tr",
      { class: startsBlock && "first", "data-id": `${block} ${stateIds[row]}` },
      startsBlock && parents.map(parentState),
      html("th", { title: states[row], scope: "row" }, stateLabel(app, states, row)),
      states.map((_, column) =>
        html("td", { "data-id": stateIds[column] }, rateBox(entry, row, column)),
      ),
      html("td", { class: "stay" }, meanHoldingTime),
    );
  }

  const holdingTimeHint = "The mean holding time: 1 / the row's total rate";
  const header = html(
    "tr",
    {},
    parents.map((parent) => html("th", { class: "when" }, parent)),
    html("th", { class: "corner" }, "from ↓ to →"),
    states.map((name, state) => html("th", { title: name }, stateLabel(app, states, state))),
    html("th", { class: "corner", title: holdingTimeHint }, "mean stay"),
  );
  const blocks = entries.map((entry, block) => states.map((_, row) => gridRow(entry, block, row)));
  return html("table", { class: "grid" }, header, blocks);
}

/** Place a state on an ellipse. The first is at the top, or on the left if there are two. */
function stateCircle(state, count) {
  const firstAngle = count === 2 ? Math.PI : -Math.PI / 2;
  const angle = (2 * Math.PI * state) / count + firstAngle;
  const centring = count % 2 ? 4 : 0; // An odd number of states has none at the very bottom.
  const x = 44 * Math.cos(angle);
  const y = 38 * Math.sin(angle) + centring;

  function edge(towards, gap) {
    const distance = Math.hypot(towards.x - x, towards.y - y) || 1;
    const fraction = (STATE_RADIUS + gap / 2) / distance;
    return { x: x + (towards.x - x) * fraction, y: y + (towards.y - y) * fraction };
  }

  return { x, y, edge };
}

/** Draw the states as circles and the rates as arrows. Return null if there are too many states. */
export function stateDiagram(app, node, { matrix }) {
  const count = node.states.length;
  if (count > MAX_STATES_IN_DIAGRAM) return null;
  const largest = largestRate(matrix);
  const circles = node.states.map((_, state) => stateCircle(state, count));
  const labels = shortenAll(node.states, 5);

  function transition(from, to) {
    const weight = Math.sqrt(rateOf(matrix[from][to]) / largest);
    if (from === to || !weight) return null;
    const bend = count === 2 ? 16 : 7;
    const { line, head } = arrow(circles[from], circles[to], bend, 4 + 3 * weight);
    return svg(
      "g",
      { opacity: 0.1 + 0.9 * weight },
      svg("path", { d: line, fill: "none", "stroke-width": 0.5 + 1.6 * weight }),
      svg("path", { d: head, stroke: "none" }),
    );
  }

  function labelledCircle({ x, y }, state) {
    const isLong = node.states[state].length > 3;
    return [
      svg("circle", { cx: x, cy: y, r: STATE_RADIUS, stroke: app.stateColour(state) }),
      svg("text", { x, y, style: isLong && "font-size:7px" }, labels[state]),
    ];
  }

  return svg(
    "svg",
    {
      class: "diagram",
      viewBox: "-58 -52 116 104",
      role: "img",
      "aria-label": "State diagram: thicker arrows are faster jumps",
    },
    svg("title", {}, "Thicker arrows are faster jumps"),
    matrix.map((cells, from) => cells.map((_, to) => transition(from, to))),
    circles.map(labelledCircle),
  );
}
