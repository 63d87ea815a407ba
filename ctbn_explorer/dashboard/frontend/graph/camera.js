// Which part of the network is in view. A camera is { x, y, zoom }.

import { clamp } from "../core/dom.js";
import { RADIUS } from "./shapes.js";

export function fitted(spots, { width, height }, closest) {
  const all = spots.length ? spots : [{ x: 0, y: 0, half: 0 }];
  const left = Math.min(...all.map((p) => p.x - p.half)) - 14;
  const right = Math.max(...all.map((p) => p.x + p.half)) + 14;
  const top = Math.min(...all.map((p) => p.y)) - RADIUS - 12;
  const bottom = Math.max(...all.map((p) => p.y)) + RADIUS + 12;
  const zoom = clamp(Math.min(width / (right - left), height / (bottom - top)), 0.02, closest);
  return { x: (width - zoom * (left + right)) / 2, y: (height - zoom * (top + bottom)) / 2, zoom };
}

// The point (x, y) of the screen stays where it is.
export function zoomed(camera, factor, x, y) {
  const zoom = clamp(camera.zoom * factor, 0.02, 3);
  return {
    x: x - ((x - camera.x) * zoom) / camera.zoom,
    y: y - ((y - camera.y) * zoom) / camera.zoom,
    zoom,
  };
}

// The first place with room for a node, in rows from the top left of the view.
export function freeSpace(spots, camera, { width, height }) {
  const left = 70 - camera.x / camera.zoom;
  const top = Math.min(height / 2 / camera.zoom, 70) - camera.y / camera.zoom;
  const columns = Math.max(1, Math.floor((width / camera.zoom - 110) / 120) + 1);
  for (let i = 0; ; i += 1) {
    const [x, y] = [left + 120 * (i % columns), top + 95 * Math.floor(i / columns)];
    if (spots.every((spot) => Math.hypot(spot.x - x, spot.y - y) > 85)) return { x, y };
  }
}
