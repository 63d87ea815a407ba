// @ts-check
// Decodes the estimated posterior that Python sends, and turns it into an image for each lane.

import { isForecasting } from "./now.js";

/** @import { App } from "../core/types.js" */
/** @import { Lane } from "./layout.js" */

/**
 * The marginal probabilities of the nodes in view, on an even grid of times.
 * @typedef {object} Shading
 * @property {number} start The first time of the grid.
 * @property {number} end The last.
 * @property {number} first The index of the first node that is included.
 * @property {string[]} strips For each node, base 64 of one byte for each time and then each state.
 */

/** @typedef {{ levels: Uint8Array, columns: number, image?: OffscreenCanvas }} DecodedLane */

const MAX_OPACITY = 0.8; // The trajectory must stay visible on a state that is certain.

/** @type {WeakMap<Shading, Map<number, DecodedLane>>} */
const cache = new WeakMap();

/**
 * Return the shading to draw: given the evidence until "now", or given all of it.
 * @param {App} app
 * @returns {Shading | null}
 */
export function currentShading(app) {
  return isForecasting(app) ? app.parts.known : app.parts.shading;
}

/**
 * @param {Shading} shading
 * @param {Lane} lane
 */
function decodeLane(shading, lane) {
  const lanes = cache.get(shading) ?? new Map();
  cache.set(shading, lanes);
  const encoded = shading.strips[lane.index - shading.first];
  if (encoded && !lanes.has(lane.index)) {
    const levels = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
    const columns = Math.floor(levels.length / lane.node.states.length);
    lanes.set(lane.index, { levels, columns });
  }
  return cache.get(shading)?.get(lane.index);
}

/**
 * Return a state's probability at the nearest time of the grid, or null if it was not sent.
 * @param {Shading | null} shading
 * @param {Lane} lane
 * @param {number} state
 * @param {number} time
 */
export function probabilityAt(shading, lane, state, time) {
  if (!shading || time < shading.start || time > shading.end) return null;
  const decoded = decodeLane(shading, lane);
  if (!decoded) return null;
  const fraction = (time - shading.start) / (shading.end - shading.start);
  const column = Math.round(fraction * (decoded.columns - 1));
  return decoded.levels[column * lane.node.states.length + state] / 255;
}

/**
 * Return the red, green and blue of a colour written as #rrggbb.
 * @param {string} hex
 */
function parseColour(hex) {
  return [1, 3, 5].map((offset) => parseInt(hex.slice(offset, offset + 2), 16));
}

/**
 * Return an image with a pixel for each time and state, whose opacity shows the probability.
 * @param {App} app
 * @param {Shading} shading
 * @param {Lane} lane
 */
export function shadingImage(app, shading, lane) {
  const decoded = decodeLane(shading, lane);
  if (!decoded) return undefined;
  if (decoded.image) return decoded.image;

  const { levels, columns } = decoded;
  const stateCount = lane.node.states.length;
  const pixels = new ImageData(columns, stateCount);
  for (let state = 0; state < stateCount; state += 1) {
    const rgb = parseColour(app.stateColour(state));
    for (let column = 0; column < columns; column += 1) {
      const alpha = levels[column * stateCount + state] * MAX_OPACITY;
      pixels.data.set([...rgb, alpha], 4 * (state * columns + column));
    }
  }
  decoded.image = new OffscreenCanvas(columns, stateCount);
  decoded.image.getContext("2d")?.putImageData(pixels, 0, 0);
  return decoded.image;
}
