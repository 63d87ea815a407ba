// The geometry of nodes and of the arrows between them. Nothing here touches the DOM.
//
// A node is drawn as a pill. Its shape is { x, y, halfWidth }: the centre, and half the width.

import { textWidth } from "../core/names.js";
import { clamp } from "../core/numbers.js";

export const NODE_RADIUS = 24; // Half a node's height. A node with a short name is a circle.

// Separating nodes costs a time that is quadratic in their number, in each round.
const MAX_NODES_TO_SEPARATE = 400;
const MAX_ROUNDS = 200;

// Side by side, two nodes need room for an arrow between them.
const HORIZONTAL_GAP = 22;
const VERTICAL_GAP = 8;

const BARB_ANGLE = 0.42; // The angle in radians between an arrow's shaft and each side of its head.

/** Return half the width of a node whose label has these lines. */
export function halfWidthFor(lines) {
  const widest = Math.max(...lines.map(textWidth));
  return clamp(10 + 4.2 * widest, NODE_RADIUS, 130);
}

/** Move two overlapping shapes equally far apart, and say whether they overlapped. */
function pushApart(one, other) {
  const dx = other.x - one.x;
  const dy = other.y - one.y;
  const overlapX = one.halfWidth + other.halfWidth + HORIZONTAL_GAP - Math.abs(dx);
  const overlapY = 2 * NODE_RADIUS + VERTICAL_GAP - Math.abs(dy);
  if (overlapX <= 0 || overlapY <= 0) return false;

  // Sideways is preferred, so that a row of nodes stays a row.
  if (overlapX < 4 * overlapY || dy === 0) {
    const push = (overlapX + 1) * (Math.sign(dx) || 1);
    one.x -= push / 2;
    other.x += push / 2;
  } else {
    const push = (overlapY + 1) * Math.sign(dy);
    one.y -= push / 2;
    other.y += push / 2;
  }
  return true;
}

/** Move the shapes until none overlap. The positions saved in the scenario do not change. */
export function separate(shapes) {
  if (shapes.length > MAX_NODES_TO_SEPARATE) return;
  for (let round = 0; round < MAX_ROUNDS; round += 1) {
    let anyMoved = false;
    for (let i = 0; i < shapes.length; i += 1) {
      for (let j = i + 1; j < shapes.length; j += 1) {
        if (pushApart(shapes[i], shapes[j])) anyMoved = true;
      }
    }
    if (!anyMoved) return;
  }
}

/** Return where a ray from a shape's centre crosses an ellipse that is `gap` outside the shape. */
export function pointOnOutline({ x, y, halfWidth }, towards, gap) {
  const dx = towards.x - x;
  const dy = towards.y - y;
  const distanceInRadii = Math.hypot(dx / (halfWidth + gap), dy / (NODE_RADIUS + gap)) || 1;
  return { x: x + dx / distanceInRadii, y: y + dy / distanceInRadii };
}

/** Say whether a point is on a shape, or close enough to count as dropped on it. */
export function isOver(shape, point) {
  const margin = 6;
  const dx = (point.x - shape.x) / (shape.halfWidth + margin);
  const dy = (point.y - shape.y) / (NODE_RADIUS + margin);
  return Math.hypot(dx, dy) < 1;
}

/**
 * Return the SVG paths of an arrow's `line` and `head`, and the point in its `middle`.
 *
 * Each end is { x, y, edge }, where `edge(towards, gap)` gives the point at which the arrow meets
 * it. The arrow bends to its own right, so that A → B and B → A lie side by side.
 */
export function arrow(from, to, bend, headSize = 10) {
  const dx = to.x - from.x;
  const dy = to.y - from.y;
  const length = Math.hypot(dx, dy) || 1;
  const control = {
    x: from.x + dx / 2 - (bend * dy) / length,
    y: from.y + dy / 2 + (bend * dx) / length,
  };
  const tail = from.edge(control, 1);
  const tip = to.edge(control, 3);
  const heading = Math.atan2(tip.y - control.y, tip.x - control.x);

  function behindTip(angle, distance) {
    const x = tip.x - distance * Math.cos(heading + angle);
    const y = tip.y - distance * Math.sin(heading + angle);
    return `${x} ${y}`;
  }

  return {
    middle: { x: (tail.x + 2 * control.x + tip.x) / 4, y: (tail.y + 2 * control.y + tip.y) / 4 },
    line: `M${tail.x} ${tail.y}Q${control.x} ${control.y} ${behindTip(0, headSize * 0.8)}`,
    head: `M${tip.x} ${tip.y}L${behindTip(BARB_ANGLE, headSize)}L${behindTip(-BARB_ANGLE, headSize)}z`,
  };
}

/** Say whether the straight line between two nodes passes through a third. */
export function passesThrough(from, to, other) {
  const dx = to.x - from.x;
  const dy = to.y - from.y;
  const fraction = ((other.x - from.x) * dx + (other.y - from.y) * dy) / (dx * dx + dy * dy);
  const distance = Math.hypot(from.x + fraction * dx - other.x, from.y + fraction * dy - other.y);
  return fraction > 0.1 && fraction < 0.9 && distance < NODE_RADIUS;
}
