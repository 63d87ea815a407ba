// @ts-check
// Decides which nodes are highlighted as resampled, and which as the Markov blanket.

/** @import { App } from "../core/types.js" */

// While the chains run, a newly selected node's blanket is shown just long enough to be read.
const SELECTION_MS = 2500;

// In a larger network, restyling every node at every update would slow the animation.
const MAX_NODES_TO_ANIMATE = 200;

/**
 * Return the nodes of the latest update and their blanket, or the blanket of a node just selected.
 * @param {App} app
 * @returns {{ resampled: string[], blanket: string[] }}
 */
export function highlightedNodes(app) {
  const { chain, controls, step_through: update } = app.parts;
  if (update) return update;
  if (chain?.resampled.length && !wasJustSelected(app)) return chain;
  return { resampled: [], blanket: app.blanket(controls.node) };
}

/** @param {App} app */
function wasJustSelected(app) {
  const { node, running } = app.parts.controls;
  const selection = app.ui.lastSelection;
  if (!selection || selection.name !== node) return false;
  return !running || performance.now() < selection.time + SELECTION_MS;
}

/**
 * Update the highlights of the nodes inside `scene`, which is quicker than drawing them again.
 * @param {App} app
 * @param {SVGElement} scene
 */
export function updateHighlights(app, scene) {
  if (app.nodes.length > MAX_NODES_TO_ANIMATE && app.parts.controls.running) return;
  const { resampled, blanket } = highlightedNodes(app);
  for (const element of scene.querySelectorAll(".node")) {
    const name = element.getAttribute("data-name") ?? "";
    element.classList.toggle("resampled", resampled.includes(name));
    element.classList.toggle("blanket", blanket.includes(name));
  }
}
