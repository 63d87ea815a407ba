// Which part of the network is in view. Nothing here touches the DOM.
//
// A camera is { x, y, zoom }. It shows the network's point p at the pixel (x, y) + zoom · p.

import { clamp } from "../core/numbers.js";
import { NODE_RADIUS } from "./shapes.js";

const MIN_ZOOM = 0.02; // A node is then about one pixel wide.
const MAX_ZOOM = 3; // A few nodes then fill the card.

// New nodes go on this grid, whose cells leave room for arrows between them.
const COLUMN_WIDTH = 120;
const ROW_HEIGHT = 95;
const CLEARANCE = 85;

/** Return the point of the network that is shown at a pixel of the canvas. */
export function toNetwork(camera, x, y) {
  return { x: (x - camera.x) / camera.zoom, y: (y - camera.y) / camera.zoom };
}

/** Return the pixel of the canvas at which a point of the network is shown. */
export function toCanvas(camera, point) {
  return { x: point.x * camera.zoom + camera.x, y: point.y * camera.zoom + camera.y };
}

/** Return the camera that centres all the shapes in a canvas of this size. */
export function cameraToFit(shapes, { width, height }, maxZoom) {
  const all = shapes.length ? shapes : [{ x: 0, y: 0, halfWidth: 0 }];
  const left = Math.min(...all.map((shape) => shape.x - shape.halfWidth)) - 14;
  const right = Math.max(...all.map((shape) => shape.x + shape.halfWidth)) + 14;
  const top = Math.min(...all.map((shape) => shape.y)) - NODE_RADIUS - 12;
  const bottom = Math.max(...all.map((shape) => shape.y)) + NODE_RADIUS + 12;
  const zoomThatFits = Math.min(width / (right - left), height / (bottom - top));
  const zoom = clamp(zoomThatFits, MIN_ZOOM, maxZoom);
  return {
    x: (width - zoom * (left + right)) / 2,
    y: (height - zoom * (top + bottom)) / 2,
    zoom,
  };
}

/** Return the camera zoomed by a factor, with the pixel (x, y) still showing the same point. */
export function zoomAbout(camera, factor, x, y) {
  const zoom = clamp(camera.zoom * factor, MIN_ZOOM, MAX_ZOOM);
  const fixed = toNetwork(camera, x, y);
  return { x: x - fixed.x * zoom, y: y - fixed.y * zoom, zoom };
}

/** Return the first point with room for a node, searching in rows from the view's top left. */
export function findFreeSpace(shapes, camera, { width, height }) {
  const corner = toNetwork(camera, 0, 0);
  const left = corner.x + 70;
  const top = corner.y + Math.min(height / 2 / camera.zoom, 70);
  const columns = Math.max(1, Math.floor((width / camera.zoom - 110) / COLUMN_WIDTH) + 1);
  for (let cell = 0; ; cell += 1) {
    const x = left + COLUMN_WIDTH * (cell % columns);
    const y = top + ROW_HEIGHT * Math.floor(cell / columns);
    const isFree = shapes.every((shape) => Math.hypot(shape.x - x, shape.y - y) > CLEARANCE);
    if (isFree) return { x, y };
  }
}
