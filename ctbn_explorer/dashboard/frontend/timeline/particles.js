// Paints one pass of the particle filter in a node's lane, as faint paths that die or split.
//
// Python sends segments, each the path of one particle from one resampling to the next, as
// [times, states, dies, splits]. Segments that start together come one after another.

// Multiples of 2 − φ, modulo 1, are spread evenly however many are taken (φ is the golden ratio).
const GOLDEN_FRACTION = 0.382;

/** Paint the segments, with a dot at the end of each that splits and a cross on each that dies. */
export function paintParticles({ context, layout, colours }, lane, segments) {
  const size = 2.6 * layout.scale;
  const endings = [];
  let rank = 0; // The position of a segment among those that start at the same time.
  let previousStart = null;

  context.strokeStyle = colours.ink;
  context.lineWidth = 0.8;
  context.globalAlpha = 0.4;
  context.setLineDash([]);
  for (const [times, states, dies, splits] of segments) {
    rank = times[0] === previousStart ? rank + 1 : 0;
    previousStart = times[0];
    // Particles in the same state are spread across its row, so that each can be followed.
    const offset = lane.rowHeight * 0.84 * (((rank * GOLDEN_FRACTION) % 1) - 0.5);
    context.beginPath();
    states.forEach((state, k) => {
      context.lineTo(layout.x(times[k]), lane.y(state) + offset);
      context.lineTo(layout.x(times[k + 1]), lane.y(state) + offset);
    });
    context.stroke();

    const endX = layout.x(times.at(-1));
    const y = lane.y(states.at(-1)) + offset;
    // Crosses are staggered to the left, so that they do not hide each other.
    const crossX = Math.min(endX, layout.right - 9) - (rank % 4) * 2.4 * size;
    if (splits) endings.push({ paint: paintDot, x: endX, y });
    else if (dies) endings.push({ paint: paintCross, x: crossX, y });
  }

  context.strokeStyle = colours.bad;
  context.fillStyle = colours.good;
  context.lineWidth = 1.5 * layout.scale;
  context.globalAlpha = 1;
  for (const { paint, x, y } of endings) paint(context, x, y, size);
}

function paintDot(context, x, y, size) {
  context.beginPath();
  context.arc(x, y, size * 1.15, 0, 2 * Math.PI);
  context.fill();
}

function paintCross(context, x, y, size) {
  context.beginPath();
  context.moveTo(x - size, y - size);
  context.lineTo(x + size, y + size);
  context.moveTo(x - size, y + size);
  context.lineTo(x + size, y - size);
  context.stroke();
}
