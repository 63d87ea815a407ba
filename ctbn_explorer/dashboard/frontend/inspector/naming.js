// @ts-check
// The inspector's controls for the names of a node and its states, and for their order.

import { html } from "../core/dom.js";
import { textWidth } from "../core/names.js";
import { dragToReorder } from "../core/reordering.js";
import { iconButton, stateDot, textBox } from "../core/widgets.js";

/** @import { App, NetworkNode } from "../core/types.js" */

const WIDEST_STATE = 24; // In letters. A longer name scrolls inside its box.

/** @type {Record<string, number>} */
const STEP_FOR_KEY = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/**
 * Return the box for a node's name, and the buttons that move its lane.
 * @param {App} app
 * @param {NetworkNode} node
 */
export function nameControls(app, node) {
  /** @type {(name: string, origin: string) => void} */
  const rename = (name, origin) => app.edit("rename_node", { node: node.name, name }, origin);

  /**
   * At the end of the list a button only looks disabled, so that it keeps the keyboard's focus.
   * @param {"up" | "down"} direction
   * @param {number} by
   */
  function moveButton(direction, by) {
    const move = () => app.edit("reorder_node", { node: node.name, by });
    const isAtEnd = !app.nodes[app.nodes.indexOf(node) + by];
    const label = `Move this node ${direction} the timeline`;
    return iconButton(direction, label, move, { "aria-disabled": isAtEnd && "true" });
  }

  const box = textBox("Node name", node.name, rename, { class: "name" });
  return [box, moveButton("up", -1), moveButton("down", 1)];
}

/** @param {string} name */
function widthStyle(name) {
  const padding = name.length > 2 ? 1.4 : 0.5;
  return `width:${Math.min(textWidth(name), WIDEST_STATE) + padding}ch`;
}

/**
 * Create the handle by which a state is dragged, or moved with the arrow keys.
 * @param {App} app
 * @param {NetworkNode} node
 * @param {string} state
 */
function stateHandle(app, node, state) {
  const { ids } = app.parts.draft;
  const label = `Reorder state ${state}`;
  /** @param {number} by */
  const move = (by) => app.edit("reorder_state", { node: node.name, state, by }, null, ids);
  return iconButton("grip", label, () => {}, {
    class: "icon gripper",
    title: "Drag to reorder the states, or press ← or →",
    "data-key": label,
    /** @param {PointerEvent & { target: Element }} press */
    onpointerdown: (press) => dragToReorder(press, ".chip", { isColumn: false, onDrop: move }),
    /** @param {KeyboardEvent} event */
    onkeydown(event) {
      if (!(event.key in STEP_FOR_KEY)) return;
      event.preventDefault();
      event.stopPropagation(); // The step-through uses the same keys.
      move(STEP_FOR_KEY[event.key]);
    },
  });
}

/**
 * @param {App} app
 * @param {NetworkNode} node
 * @param {number} position
 */
function stateChip(app, node, position) {
  const state = node.states[position];
  const address = { node: node.name, state };
  /** @type {(name: string, origin: string) => void} */
  const rename = (name, origin) => app.edit("rename_state", { ...address, name }, origin);
  const remove = () => app.edit("remove_state", address);
  const box = textBox(`Name of state ${position + 1}`, state, rename, {
    style: widthStyle(state),
    // The box grows as it is typed in. If it grew on losing the focus, it would move the buttons
    // beside it from under the very click that took the focus away.
    /** @param {{ target: HTMLInputElement & { isEditing: boolean } }} event */
    oninput({ target }) {
      target.isEditing = true;
      target.setAttribute("style", widthStyle(target.value));
    },
  });
  return html(
    "span",
    { class: "chip", "data-id": node.stateIds[position] },
    stateHandle(app, node, state),
    stateDot(app, position),
    box,
    iconButton("close", `Remove state ${state}`, remove),
  );
}

/**
 * Return a chip for each of a node's states, and the button that adds one.
 * @param {App} app
 * @param {NetworkNode} node
 */
export function stateChips(app, node) {
  const chips = node.states.map((_, position) => stateChip(app, node, position));
  const addState = () => app.edit("add_state", { node: node.name });
  return [chips, iconButton("plus", "Add a state", addState)];
}
