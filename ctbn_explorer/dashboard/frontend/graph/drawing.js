// @ts-check
// Lays out the nodes, and builds the SVG elements of nodes and arcs. graph.js adds the gestures.

import { classes, svg } from "../core/dom.js";
import { shortenAll, wrapName } from "../core/names.js";
import { clamp } from "../core/numbers.js";
import {
  arrow,
  halfWidthFor,
  NODE_RADIUS,
  passesThrough,
  pointOnOutline,
  separate,
} from "./shapes.js";

/** @import { App, Point } from "../core/types.js" */

/**
 * @typedef {Point & { edge: (towards: Point, gap: number) => Point }} ArrowEnd
 * @typedef {ArrowEnd & { name: string, parents: string[], lines: string[], halfWidth: number }} Shape
 */

const LETTERS_PER_LINE = 14; // A longer name takes two lines, so that its node stays compact.

// Checking every arc against every node is too slow in a larger network.
const MAX_NODES_TO_AVOID = 80;

// An arc bends widely around a node in its way, and slightly to make room for the opposite arc.
const WIDE_BEND = 75;
const SLIGHT_BEND = 18;

/**
 * Return the shape of each node in the draft, by its name.
 * @param {App} app
 * @returns {Map<string, Shape>}
 */
export function layOutNodes(app) {
  const labels = shortenAll(app.names, 2.5 * LETTERS_PER_LINE);
  const shapes = app.nodes.map(({ name, parents }, i) => {
    const [x, y] = app.parts.draft.positions[i];
    const lines = wrapName(labels[i], LETTERS_PER_LINE);
    /** @type {Shape} */
    const shape = {
      name,
      parents,
      x,
      y,
      lines,
      halfWidth: halfWidthFor(lines),
      edge: (towards, gap) => pointOnOutline(shape, towards, gap),
    };
    return shape;
  });
  separate(shapes);
  return new Map(shapes.map((shape) => [shape.name, shape]));
}

/**
 * Return how far the arc between two nodes should bend.
 * @param {Map<string, Shape>} shapes
 * @param {Shape} from
 * @param {Shape} to
 * @param {boolean} hasOpposite Whether an arc may also run the other way.
 */
export function bendOf(shapes, from, to, hasOpposite) {
  const obstacles = shapes.size <= MAX_NODES_TO_AVOID ? [...shapes.values()] : [];
  if (obstacles.some((other) => passesThrough(from, to, other))) return WIDE_BEND;
  return hasOpposite ? SLIGHT_BEND : 0;
}

/**
 * Return the size of an arrowhead. It shrinks more slowly than the network, to stay visible.
 * @param {number} fullSize
 * @param {number} zoom
 */
export function headSizeAt(fullSize, zoom) {
  return fullSize / Math.sqrt(Math.min(zoom, 1));
}

/**
 * Return the two visible elements of an arrow.
 * @param {{ line: string, head: string }} paths
 */
export function arrowElements({ line, head }) {
  return [svg("path", { class: "line", d: line }), svg("path", { class: "head", d: head })];
}

/**
 * Build an arc of the network.
 * @param {Map<string, Shape>} shapes
 * @param {Shape} parent
 * @param {Shape} child
 * @param {object} options
 * @param {number} options.zoom
 * @param {boolean} options.isSelected
 * @param {number} options.guilt How much it slows the chains, from 0 to 1.
 * @param {(event: PointerEvent) => void} options.onPress
 */
export function arcElement(shapes, parent, child, { zoom, isSelected, guilt, onPress }) {
  const bend = bendOf(shapes, parent, child, parent.parents.includes(child.name));
  const paths = arrow(parent, child, bend, headSizeAt(10 + 8 * guilt, zoom));
  const attributes = {
    class: classes("arc", isSelected && "selected", guilt && "guilty"),
    style: guilt > 0 && `--guilt: ${guilt}`,
    role: "img",
    "aria-label": `Arc ${parent.name} to ${child.name}${guilt ? ", which slows the chains" : ""}`,
    onpointerdown: onPress,
  };
  const hitArea = svg("path", { class: "reach", d: paths.line });
  return svg("g", attributes, hitArea, arrowElements(paths));
}

/**
 * Build the arc that follows the pointer while it is being drawn.
 * @param {{ from: ArrowEnd, to: ArrowEnd }} ends
 */
export function draggedArcElement({ from, to }) {
  return svg("g", { class: "arc selected passive" }, arrowElements(arrow(from, to, 0)));
}

/**
 * Build a node's label. Zoomed out, its letters stay readable, even if they outgrow the node.
 * @param {string[]} lines
 * @param {number} zoom
 */
function labelElement(lines, zoom) {
  const largest = lines[0].length > 4 ? 22 : 40;
  const fontSize = clamp(10.5 / zoom, 14, largest);
  const middleLine = (lines.length - 1) / 2;
  const spans = lines.map((line, i) =>
    svg("tspan", { x: 0, y: (i - middleLine) * fontSize * 1.1 }, line),
  );
  return svg("text", { "font-size": fontSize }, spans);
}

/**
 * Build a node: a body, a ring around it from which arcs are dragged, and a label.
 * @param {Shape} shape
 * @param {object} options
 * @param {number} options.zoom
 * @param {string} options.roles The CSS classes that highlight it.
 * @param {(event: PointerEvent) => void} options.onPressRing
 * @param {(event: PointerEvent) => void} options.onPressBody
 * @param {(event: KeyboardEvent) => void} options.onKey
 * @param {(event: MouseEvent) => void} options.onDoubleClick
 */
export function nodeElement(
  shape,
  { zoom, roles, onPressRing, onPressBody, onKey, onDoubleClick },
) {
  /** @param {number} padding */
  const pill = (padding) => ({
    x: -shape.halfWidth - padding,
    y: -NODE_RADIUS - padding,
    width: 2 * (shape.halfWidth + padding),
    height: 2 * (NODE_RADIUS + padding),
    rx: NODE_RADIUS + padding,
  });
  return svg(
    "g",
    {
      class: `node ${roles}`,
      transform: `translate(${shape.x} ${shape.y})`,
      tabindex: 0,
      role: "button",
      "aria-label": `Node ${shape.name}`,
      "data-name": shape.name,
      onkeydown: onKey,
      ondblclick: onDoubleClick,
    },
    svg("title", {}, shape.name),
    svg("rect", { ...pill(9), class: "ring", onpointerdown: onPressRing }),
    svg("rect", { ...pill(0), class: "body", onpointerdown: onPressBody }),
    labelElement(shape.lines, zoom),
  );
}
