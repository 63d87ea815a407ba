// @ts-check
// The arcs that keep the chains from mixing, which are thickened while the Mixing tab's switch is on.

import { legendEntry } from "../core/widgets.js";

/** @import { App } from "../core/types.js" */

/**
 * @param {App} app
 * @returns {[parent: string, child: string, strength: number][]}
 */
function guiltyArcs(app) {
  return app.parts.slowness?.arcs ?? [];
}

/**
 * Return how strongly an arc holds the chains in place, from 0 to 1.
 * @param {App} app
 * @param {string} parent
 * @param {string} child
 */
export function guiltOf(app, parent, child) {
  return guiltyArcs(app).find(([from, to]) => from === parent && to === child)?.[2] ?? 0;
}

/**
 * Return the legend's entry for guilty arcs, if there are any.
 * @param {App} app
 */
export function guiltyArcsLegend(app) {
  return guiltyArcs(app).length > 0 && legendEntry("guilty", "slows the chains");
}
