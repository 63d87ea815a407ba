// The timeline's geometry: one lane for each node, one row for each state, one axis of time.

import { breadth, clamp } from "../core/dom.js";
import { inLines, shorten } from "../core/names.js";
import { isForecasting } from "./now.js";
import { paintParticles } from "./particles.js";

const GAP = 7;
const TOUCHABLE = 18; // pixels for each row, on a phone

export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
}

export function ticks(start, end, most) {
  const step = roundStep((end - start) / Math.max(most, 1));
  const first = Math.ceil(start / step - 1e-9);
  return Array.from({ length: Math.floor(end / step + 1e-9) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(12)),
  );
}

// The lane of the node named `tall` gets three times the room.
export function measureLanes(nodes, width, height, [start, end], scale, tall) {
  const rowsOf = ({ name, states }) => Math.min(states.length, 12) * (name === tall ? 3 : 1);
  const total = nodes.reduce((sum, node) => sum + rowsOf(node), 0);
  const narrow = width < 500;
  const least = narrow ? TOUCHABLE : (nodes.length > 6 ? 11 : 7.8) * scale;
  const pitch = clamp((height - GAP * nodes.length - 2) / total, least, 110 * scale);
  const letters = clamp(Math.floor(width / scale / 58), 7, 22); // of a name, or of each of its lines
  const labels = shorten(
    nodes.map(({ name }) => name),
    narrow ? letters : 2 * letters,
  ).map((name) => inLines(name, letters));
  const longest = (texts) => texts.reduce((top, text) => Math.max(top, breadth(text)), 1);
  const names = (12 + 7.4 * longest(labels.flat())) * scale;
  const left = Math.round(
    Math.max(
      names + (16 + 6.4 * longest(nodes.flatMap(({ states }) => shorten(states, letters)))) * scale,
      52 * scale,
    ),
  );
  const right = width - 16;
  let top = GAP / 2 + 1;
  const lanes = nodes.map((node, index) => {
    const row = (pitch * rowsOf(node)) / node.states.length;
    const lane = {
      node,
      index,
      top,
      row,
      label: labels[index],
      states: shorten(node.states, letters),
      height: row * node.states.length,
    };
    lane.y = (state) => lane.top + (state + 0.5) * row;
    lane.stateAt = (y) => clamp(Math.floor((y - lane.top) / row), 0, node.states.length - 1);
    top += lane.height + GAP;
    return lane;
  });
  return {
    lanes,
    left,
    right,
    start,
    end,
    scale,
    height: top - GAP / 2,
    x: (time) => left + ((time - start) / (end - start)) * (right - left),
    time: (x) => start + ((x - left) / (right - left)) * (end - start),
  };
}

function stepLine(context, frame, lane, [times, states], horizon, from = 0) {
  const x = (time) => clamp(frame.x(clamp(time, from, horizon)), frame.left - 5, frame.right + 5);
  context.beginPath();
  times.forEach((time, i) => {
    if (time > horizon || times[i + 1] < from) return;
    context.lineTo(x(time), lane.y(states[i]));
    context.lineTo(x(times[i + 1] ?? horizon), lane.y(states[i]));
  });
}

const strips = new WeakMap();
const shadingOf = (app) => (isForecasting(app) ? app.parts.known : app.parts.shading);

// One pixel for each time and state, as opaque as the state is probable.
function strip(app, shading, lane) {
  if (!strips.has(shading)) strips.set(shading, new Map());
  const cache = strips.get(shading);
  const encoded = shading.strips[lane.index - shading.first];
  if (encoded && !cache.has(lane.index)) {
    const [levels, states] = [
      Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0)),
      lane.node.states.length,
    ];
    const columns = Math.floor(levels.length / states);
    const image = new ImageData(columns, states);
    for (let state = 0; state < states; state += 1) {
      const rgb = [1, 3, 5].map((at) => parseInt(app.colour(state).slice(at, at + 2), 16));
      for (let column = 0; column < columns; column += 1)
        image.data.set(
          [...rgb, levels[column * states + state] * 0.8],
          4 * (state * columns + column),
        );
    }
    const picture = new OffscreenCanvas(columns, states);
    picture.getContext("2d").putImageData(image, 0, 0);
    cache.set(lane.index, { picture, levels, columns });
  }
  return cache.get(lane.index);
}

export function probability(app, lane, state, time) {
  const shading = shadingOf(app);
  const found = shading && strip(app, shading, lane);
  if (!found || time < shading.start || time > shading.end) return null;
  const column = Math.round(
    ((time - shading.start) / (shading.end - shading.start)) * (found.columns - 1),
  );
  return found.levels[column * lane.node.states.length + state] / 255;
}

// Paints what moves: the posterior, the hidden truth and the current trajectory.
// During a `wipe`, new paths are drawn as far as its time, and the old ones fade behind that.
export function paintLanes(app, context, frame, lanes, colours, wipe) {
  const [shading, { truth }] = [shadingOf(app), app.parts];
  const chain = isForecasting(app) ? null : app.parts.chain; // which knows all the evidence
  const { left, right, scale } = frame;
  for (const lane of lanes) {
    context.save();
    context.beginPath();
    context.rect(left, lane.top - 2, right - left, lane.height + 4);
    context.clip();
    context.fillStyle = colours.lane;
    context.fillRect(frame.x(0), lane.top, frame.x(app.horizon) - frame.x(0), lane.height);
    const found = shading && strip(app, shading, lane);
    if (found) {
      const [from, to] = [frame.x(shading.start), frame.x(shading.end)];
      context.imageSmoothingEnabled = false;
      context.drawImage(
        found.picture,
        0.5,
        0,
        found.columns - 1,
        found.picture.height,
        from,
        lane.top,
        to - from,
        lane.height,
      );
    }
    context.fillStyle = colours.card;
    for (let state = 1; state < lane.node.states.length && lane.row > 5; state += 1) {
      context.fillRect(left, Math.round(lane.top + state * lane.row) - 0.5, right - left, 1);
    }
    const stroke = (colour, width, dash = []) => {
      Object.assign(context, { strokeStyle: colour, lineWidth: width * scale, lineJoin: "round" });
      context.setLineDash(dash);
      context.stroke();
    };
    const hidden = app.ui.showTruth && truth?.paths[lane.index - truth.first];
    if (hidden) {
      stepLine(context, frame, lane, hidden, app.horizon);
      stroke(colours.card, 5);
      stroke(colours.truth, 3, [5, 3]);
    }
    if (chain?.particles?.node === lane.node.name) {
      paintParticles(context, frame, lane, chain.particles.strands, colours);
    }
    const path = chain?.paths[lane.index - chain.first];
    const old = path && wipe?.old.paths[lane.index - wipe.old.first];
    const replaced = old && String(old) !== String(path);
    if (replaced) {
      context.globalAlpha = 0.6 * (1 - wipe.share);
      stepLine(context, frame, lane, old, app.horizon);
      stroke(colours.ink, 1.5, [4, 3]);
      context.globalAlpha = 1;
      stepLine(context, frame, lane, old, app.horizon, wipe.time);
      stroke(colours.control, 1.5);
      context.fillStyle = colours.warm;
      context.fillRect(frame.x(wipe.time) - 1, lane.top, 2, lane.height);
    }
    if (path) {
      stepLine(context, frame, lane, path, replaced ? wipe.time : app.horizon);
      stroke(colours.ink, chain.resampled.includes(lane.node.name) ? 2.2 : 1.5);
    }
    const [times, states] = chain?.virtual?.[lane.index - chain.first] ?? [[], []];
    context.beginPath();
    context.fillStyle = colours.card;
    times.forEach((time, i) => {
      context.moveTo(frame.x(time) + 2.6 * scale, lane.y(states[i]));
      context.arc(frame.x(time), lane.y(states[i]), 2.6 * scale, 0, 2 * Math.PI);
    });
    context.fill();
    stroke(colours.ink, 1);
    context.restore();
  }
}
