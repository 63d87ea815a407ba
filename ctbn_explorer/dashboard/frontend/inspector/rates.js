// The grid of rates, with its holding times and state diagram.

import { brief, field, h, s } from "../core/dom.js";
import { arrow } from "../graph/shapes.js";
import { shorten } from "../core/names.js";

const LARGEST_DIAGRAM = 8;

const amount = (cell) => (typeof cell === "number" && cell > 0 ? cell : 0);
const exitRate = (row, a) => row.reduce((sum, cell, b) => sum + (a === b ? 0 : amount(cell)), 0);
const largest = (matrix) =>
  matrix.reduce(
    (top, row, a) => Math.max(top, ...row.map((cell, b) => (a === b ? 0 : amount(cell)))),
    1e-300,
  );
// As many digits as fit a cell, which would otherwise cut off an exponent.
function shown(cell) {
  if (typeof cell !== "number") return cell;
  const forms = [...[6, 5, 4, 3, 2].map((digits) => brief(cell, digits)), cell.toExponential(1)];
  return forms.find((text) => text.length <= 7) ?? cell.toExponential(0);
}
export function stateName(app, states, i, most = app.ui.enlarged === "Inspector" ? 18 : 9) {
  return [h("i", { class: "dot", style: `background:${app.colour(i)}` }), shorten(states, most)[i]];
}

// With several entries, each block of rows is headed by its parents' states.
export function rateGrid(app, node, entries, fault) {
  const top = Math.max(...entries.map(({ matrix }) => largest(matrix)));
  const parents = entries.length > 1 ? node.parents : [];

  function cell({ given, matrix }, row, column) {
    const value = matrix[row][column];
    const when = parents.map((parent) => ` when ${parent} is ${given[parent]}`).join(" and");
    const place = { node: node.name, given, row, column };
    const label = `Rate from ${node.states[row]} to ${node.states[column]}${when}`;
    const onpaste = (event) => {
      const text = event.clipboardData.getData("text");
      if (!/[\t\n;]/.test(text.trim())) return;
      event.preventDefault();
      event.target.typing = false;
      app.send("paste_rates", { ...place, text }, label);
    };
    if (row === column) {
      const attributes = {
        readonly: true,
        tabindex: -1,
        class: "derived",
        title: "Minus the sum of the row",
        onpaste,
      };
      return h(
        "td",
        {},
        field(label, shown(Number(brief(-exitRate(matrix[row], row), 4))), () => {}, attributes),
      );
    }
    const here = fault?.given?.every((state, i) => given[node.parents[i]] === state);
    const wrong =
      typeof value !== "number" ||
      value < 0 ||
      (here && fault.row === row && fault.column === column);
    return h(
      "td",
      {},
      field(label, shown(value), (text) => app.send("set_rate", { ...place, text }, label), {
        title: value,
        "aria-invalid": wrong && "true",
        style: `--share:${Math.sqrt(amount(value) / top)}`,
        onpaste,
      }),
    );
  }

  const block = (entry) =>
    entry.matrix.map((row, a) =>
      h(
        "tr",
        { class: a === 0 && parents.length > 0 && "first" },
        a === 0 &&
          parents.map((parent) =>
            h("th", { class: "when", rowspan: node.states.length }, entry.given[parent]),
          ),
        h("th", { title: node.states[a], scope: "row" }, stateName(app, node.states, a)),
        row.map((_, b) => cell(entry, a, b)),
        h("td", { class: "stay" }, exitRate(row, a) ? brief(1 / exitRate(row, a), 2) : "∞"),
      ),
    );
  return h(
    "table",
    { class: "grid" },
    h(
      "tr",
      {},
      parents.map((parent) => h("th", { class: "when" }, parent)),
      h("th", { class: "corner" }, "from ↓ to →"),
      node.states.map((name, i) => h("th", { title: name }, stateName(app, node.states, i))),
      h(
        "th",
        { class: "corner", title: "The mean holding time: 1 / the row's total rate" },
        "mean stay",
      ),
    ),
    entries.map(block),
  );
}

export function stateDiagram(app, node, { matrix }) {
  const count = node.states.length;
  if (count > LARGEST_DIAGRAM) return null;
  const top = largest(matrix);
  const spots = node.states.map((name, i) => {
    const angle = (2 * Math.PI * i) / count + (count === 2 ? Math.PI : -Math.PI / 2);
    const [x, y] = [44 * Math.cos(angle), 38 * Math.sin(angle) + (count % 2 ? 4 : 0)];
    const rim = (to, gap) => {
      const reach = (11 + gap / 2) / (Math.hypot(to.x - x, to.y - y) || 1);
      return { x: x + (to.x - x) * reach, y: y + (to.y - y) * reach };
    };
    return { name, x, y, rim };
  });
  const arcs = matrix.flatMap((row, a) =>
    row.map((cell, b) => {
      const share = Math.sqrt(amount(cell) / top);
      if (a === b || !share) return null;
      const { line, head } = arrow(spots[a], spots[b], count === 2 ? 16 : 7, 4 + 3 * share);
      return s(
        "g",
        { opacity: 0.1 + 0.9 * share },
        s("path", { d: line, fill: "none", "stroke-width": 0.5 + 1.6 * share }),
        s("path", { d: head, stroke: "none" }),
      );
    }),
  );
  return s(
    "svg",
    {
      class: "diagram",
      viewBox: "-58 -52 116 104",
      role: "img",
      "aria-label": "State diagram: thicker arrows are faster jumps",
    },
    s("title", {}, "Thicker arrows are faster jumps"),
    arcs,
    spots.map(({ name, x, y }, i) => [
      s("circle", { cx: x, cy: y, r: 11, stroke: app.colour(i) }),
      s("text", { x, y, style: name.length > 3 && "font-size:7px" }, shorten(node.states, 5)[i]),
    ]),
  );
}
