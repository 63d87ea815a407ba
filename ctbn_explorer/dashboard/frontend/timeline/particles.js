// The particles of one pass of the filter, in one node's lane: faint paths that die or split.

// Strands that share a state are spread across its row, so that each can be followed.
export function paintParticles(context, frame, lane, strands, colours) {
  const size = 2.6 * frame.scale;
  const ends = [];
  let place = 0;
  Object.assign(context, { strokeStyle: colours.ink, lineWidth: 0.8, globalAlpha: 0.4 });
  context.setLineDash([]);
  strands.forEach(([times, states, dies, splits], i) => {
    place = i && strands[i - 1][0][0] === times[0] ? place + 1 : 0;
    const y = (state) => lane.y(state) + lane.row * 0.84 * (((place * 0.382) % 1) - 0.5);
    context.beginPath();
    states.forEach((state, k) => {
      context.lineTo(frame.x(times[k]), y(state));
      context.lineTo(frame.x(times[k + 1]), y(state));
    });
    context.stroke();
    const x = Math.min(frame.x(times.at(-1)), frame.right - 9) - (place % 4) * 2.4 * size;
    ends.push({ x: splits ? frame.x(times.at(-1)) : x, y: y(states.at(-1)), dies, splits });
  });
  Object.assign(context, { strokeStyle: colours.bad, fillStyle: colours.good, globalAlpha: 1 });
  context.lineWidth = 1.5 * frame.scale;
  for (const { x, y, dies, splits } of ends) {
    context.beginPath();
    if (splits) {
      context.arc(x, y, size * 1.15, 0, 2 * Math.PI);
      context.fill();
    } else if (dies) {
      for (const slope of [size, -size]) {
        context.moveTo(x - size, y - slope);
        context.lineTo(x + size, y + slope);
      }
      context.stroke();
    }
  }
}
