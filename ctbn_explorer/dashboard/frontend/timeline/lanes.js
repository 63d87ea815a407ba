// Paints what changes quickly onto the timeline's canvas: the posterior, the hidden truth and the
// current trajectory.
//
// The functions here share a `painter`, which is { app, context, layout, colours }.

import { clamp } from "../core/numbers.js";
import { paintDifferences } from "./meeting.js";
import { isForecasting } from "./now.js";
import { paintParticles } from "./particles.js";
import { currentShading, shadingImage } from "./shading.js";
import { currentSlowness, paintSlowness } from "./slowness.js";

/**
 * Paint these lanes.
 *
 * A `wipe`, if there is one, is the transition from the `previous` snapshot. New paths are drawn
 * only as far as its `time`, and the old ones fade out as its `progress` goes from 0 to 1.
 */
export function paintLanes(painter, lanes, wipe) {
  const { app, context, layout } = painter;
  for (const lane of lanes) {
    context.save();
    context.beginPath();
    context.rect(layout.left, lane.top - 2, layout.right - layout.left, lane.height + 4);
    context.clip();
    paintBackground(painter, lane);
    if (app.parts.meeting) paintPair(painter, lane, app.parts.meeting.lanes);
    else paintRun(painter, lane, wipe);
    context.restore();
  }
}

/** Paint the page's own chain, with the shading and any hidden truth behind it. */
function paintRun(painter, lane, wipe) {
  const { app } = painter;
  // The chain is conditioned on all the evidence, so it has no place in a forecast.
  const chain = isForecasting(app) ? null : app.parts.chain;
  const slowness = currentSlowness(app);
  if (slowness) paintSlowness(painter, lane, slowness);
  else paintShading(painter, lane);
  paintRowBorders(painter, lane);
  if (app.ui.showTruth) paintTruth(painter, lane);
  if (chain) paintChain(painter, lane, chain, wipe);
}

/** Paint two coupled chains. The second is wider, so that it shows where the first lies on it. */
function paintPair(painter, lane, pair) {
  const { app, colours } = painter;
  paintRowBorders(painter, lane);
  const path = pathInLane(pair, lane);
  if (!path) return;
  const index = lane.index - pair.first;
  paintDifferences(painter, lane, pair.differences[index]);
  tracePath(painter, lane, pair.second_paths[index], 0, app.horizon);
  stroke(painter, colours.line, 4, [6, 3]);
  tracePath(painter, lane, path, 0, app.horizon);
  stroke(painter, colours.ink, 1.5);
}

/** Return a node's path from a part that holds only the nodes from `first` on. */
function pathInLane(part, lane) {
  return part?.paths[lane.index - part.first];
}

/** Trace a path between two times as a step function, ready to be stroked. */
function tracePath({ context, layout }, lane, [times, states], from, until) {
  // Coordinates stay near the canvas, because a deep zoom would otherwise make them enormous.
  const x = (time) => clamp(layout.x(clamp(time, from, until)), layout.left - 5, layout.right + 5);
  context.beginPath();
  times.forEach((time, i) => {
    const nextTime = times[i + 1];
    if (time > until || nextTime < from) return;
    const y = lane.y(states[i]);
    context.lineTo(x(time), y);
    context.lineTo(x(nextTime ?? until), y);
  });
}

function stroke({ context, layout }, colour, width, dash = []) {
  context.strokeStyle = colour;
  context.lineWidth = width * layout.scale;
  context.lineJoin = "round";
  context.setLineDash(dash);
  context.stroke();
}

function paintBackground({ app, context, layout, colours }, lane) {
  const left = layout.x(0);
  context.fillStyle = colours.lane;
  context.fillRect(left, lane.top, layout.x(app.horizon) - left, lane.height);
}

function paintShading({ app, context, layout }, lane) {
  const shading = currentShading(app);
  const image = shading && shadingImage(app, shading, lane);
  if (!image) return;
  const left = layout.x(shading.start);
  const width = layout.x(shading.end) - left;
  // Each pixel is centred on a time of the grid, so half a pixel is cut from each end.
  const source = [0.5, 0, image.width - 1, image.height];
  context.imageSmoothingEnabled = false;
  context.drawImage(image, ...source, left, lane.top, width, lane.height);
}

function paintRowBorders({ context, layout, colours }, lane) {
  if (lane.rowHeight <= 5) return; // The borders would hide rows as thin as this.
  context.fillStyle = colours.card;
  for (let state = 1; state < lane.node.states.length; state += 1) {
    const y = Math.round(lane.top + state * lane.rowHeight) - 0.5;
    context.fillRect(layout.left, y, layout.right - layout.left, 1);
  }
}

function paintTruth(painter, lane) {
  const { app, colours } = painter;
  const path = pathInLane(app.parts.truth, lane);
  if (!path) return;
  tracePath(painter, lane, path, 0, app.horizon);
  stroke(painter, colours.card, 5); // This outline sets the dashes off from the shading.
  stroke(painter, colours.truth, 3, [5, 3]);
}

function paintChain(painter, lane, chain, wipe) {
  const { app, colours } = painter;
  const { name } = lane.node;
  if (chain.particles?.node === name) paintParticles(painter, lane, chain.particles.particle_paths);

  const path = pathInLane(chain, lane);
  if (path) {
    const oldPath = pathInLane(wipe?.previous, lane);
    const isBeingReplaced = oldPath && String(oldPath) !== String(path);
    if (isBeingReplaced) paintOldPath(painter, lane, oldPath, wipe);
    tracePath(painter, lane, path, 0, isBeingReplaced ? wipe.time : app.horizon);
    stroke(painter, colours.ink, chain.resampled.includes(name) ? 2.2 : 1.5);
  }

  const virtualJumps = chain.virtual?.[lane.index - chain.first];
  if (virtualJumps) paintVirtualJumps(painter, lane, virtualJumps);
}

/** Paint the path that is being replaced: fading behind the wipe's cursor, and grey ahead of it. */
function paintOldPath(painter, lane, path, wipe) {
  const { app, context, layout, colours } = painter;
  context.globalAlpha = 0.6 * (1 - wipe.progress);
  tracePath(painter, lane, path, 0, app.horizon);
  stroke(painter, colours.ink, 1.5, [4, 3]);
  context.globalAlpha = 1;
  tracePath(painter, lane, path, wipe.time, app.horizon);
  stroke(painter, colours.control, 1.5);
  context.fillStyle = colours.warm;
  context.fillRect(layout.x(wipe.time) - 1, lane.top, 2, lane.height);
}

/** Paint the virtual jumps of uniformization as open circles. */
function paintVirtualJumps(painter, lane, [times, states]) {
  const { context, layout, colours } = painter;
  const radius = 2.6 * layout.scale;
  context.beginPath();
  times.forEach((time, i) => {
    const x = layout.x(time);
    const y = lane.y(states[i]);
    context.moveTo(x + radius, y);
    context.arc(x, y, radius, 0, 2 * Math.PI);
  });
  context.fillStyle = colours.card;
  context.fill();
  stroke(painter, colours.ink, 1);
}
