// The outlines of nodes, and the arrows between them.

import { breadth, clamp, s } from "../core/dom.js";

export const RADIUS = 24;
export const halfWidth = (lines) => clamp(10 + 4.2 * Math.max(...lines.map(breadth)), RADIUS, 130);

// Nudges nodes apart, on screen only, until none overlap.
export function separate(spots) {
  for (let [round, crowded] = [0, spots.length <= 400]; crowded && round < 200; round += 1) {
    crowded = false;
    spots.forEach((one, i) => {
      for (const other of spots.slice(i + 1)) {
        const [dx, dy] = [other.x - one.x, other.y - one.y];
        const [across, down] = [
          one.half + other.half + 22 - Math.abs(dx),
          2 * RADIUS + 8 - Math.abs(dy),
        ];
        if (across <= 0 || down <= 0) continue;
        const [axis, push] =
          across < 4 * down || !dy
            ? ["x", (across + 1) * (Math.sign(dx) || 1)]
            : ["y", (down + 1) * Math.sign(dy)];
        one[axis] -= push / 2;
        other[axis] += push / 2;
        crowded = true;
      }
    });
  }
}

// Where the ray from a node's centre towards `to` leaves its outline.
export function rim({ x, y, half }, to, gap) {
  const [dx, dy] = [to.x - x, to.y - y];
  const reach = 1 / (Math.hypot(dx / (half + gap), dy / (RADIUS + gap)) || 1);
  return { x: x + dx * reach, y: y + dy * reach };
}

// An arc bends to its own right, so that A → B and B → A lie side by side.
export function arrow(from, to, bend, size = 10) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const via = {
    x: from.x + dx / 2 - (bend * dy) / length,
    y: from.y + dy / 2 + (bend * dx) / length,
  };
  const [start, tip] = [from.rim(via, 1), to.rim(via, 3)];
  const angle = Math.atan2(tip.y - via.y, tip.x - via.x);
  const back = (turn, far) =>
    `${tip.x - far * Math.cos(angle + turn)} ${tip.y - far * Math.sin(angle + turn)}`;
  return {
    middle: { x: (start.x + 2 * via.x + tip.x) / 4, y: (start.y + 2 * via.y + tip.y) / 4 },
    line: `M${start.x} ${start.y}Q${via.x} ${via.y} ${back(0, size * 0.8)}`,
    head: `M${tip.x} ${tip.y}L${back(0.42, size)}L${back(-0.42, size)}z`,
  };
}

export function crosses(from, to, other) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = ((other.x - from.x) * dx + (other.y - from.y) * dy) / (dx * dx + dy * dy);
  return (
    along > 0.1 &&
    along < 0.9 &&
    Math.hypot(from.x + along * dx - other.x, from.y + along * dy - other.y) < RADIUS
  );
}

// Zoomed out, the letters stay large enough to read, though they outgrow the node.
export function label({ lines }, zoom) {
  const size = clamp(10.5 / zoom, 14, lines[0].length > 4 ? 22 : 40);
  return s(
    "text",
    { "font-size": size },
    lines.map((line, i) =>
      s("tspan", { x: 0, y: (i - (lines.length - 1) / 2) * size * 1.1 }, line),
    ),
  );
}
