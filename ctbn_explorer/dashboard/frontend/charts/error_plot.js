// @ts-check
// Describes the error chart for plot.js: the error with its noise floor, the bound, and pinned curves.

import { formatNumber } from "../core/numbers.js";
import { CURVE_STYLE, GUIDE_STYLE } from "./plot.js";

const SMALLEST_ERROR = 1e-4; // Smaller errors are drawn here, because a log axis has no zero.
const FIRST_SWEEP = 0.9; // This is a little below 1, so that the first dot is clear of the axis.

const BOUND_STYLE = { colour: "good", thickness: 2 };
const PINNED_DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];
const PINNED_FLOOR_STYLE = { colour: "control", thickness: 1, dash: [1, 3] };

/**
 * These mirror dashboard/protocol/parts.py.
 * @typedef {object} Curve
 * @property {"burn-in" | "draws"} axis
 * @property {number[]} x
 * @property {number[]} y
 * @property {number[]} noise_floor It is empty for a bound, as is the next.
 * @property {number[]} noise_limit
 */

/**
 * @typedef {object} ErrorPart
 * @property {number} sweeps
 * @property {Curve | null} error
 * @property {Curve | null} bound
 * @property {(Curve & { name: string })[]} pinned
 * @property {{ full: string, brief: string }} caption
 * @property {{ full: string, brief: string }} caption_if_mixed
 * @property {string} [waiting]
 */

/** @param {number} fraction */
const formatPercent = (fraction) => `${formatNumber(100 * fraction, 2)}%`;

/** @param {number[]} values */
const drawable = (values) => values.map((value) => Math.max(value, SMALLEST_ERROR));

/** @param {number[]} values */
const last = (values) => values[values.length - 1];

/**
 * Return the bound after some sweeps. It only falls, so its last point up to there still holds.
 * @param {Curve | null} bound
 * @param {number} sweeps
 */
export function boundAfter(bound, sweeps) {
  return bound?.y[bound.x.findLastIndex((x) => x <= sweeps)] ?? 1;
}

/**
 * Return the figure for the card's header.
 * @param {ErrorPart} part
 */
export function errorReading({ error, bound, sweeps }) {
  if (!error) return bound ? `≤ ${formatPercent(boundAfter(bound, sweeps))} after ${sweeps}` : "";
  return `${(100 * last(error.y)).toFixed(1)}% after ${last(error.x)}`;
}

/**
 * Choose the caption. Only the verdict "mixed" gets the one that may say that all is well.
 * @param {ErrorPart} part
 * @param {string | undefined} verdict
 * @param {boolean} isBrief
 */
export function errorCaption(part, verdict, isBrief) {
  if (part.waiting) return "How far the draws' statistics are from the truth, as the sweeps go on.";
  const caption = verdict === "mixed" ? part.caption_if_mixed : part.caption;
  return isBrief ? caption.brief : caption.full;
}

/**
 * Return axes that end at powers of two, so that they seldom move as the curves grow.
 * @param {ErrorPart} part
 */
function errorAxes({ error, bound, pinned, sweeps }) {
  const curves = [error, bound, ...pinned].flatMap((curve) => curve ?? []);
  const xs = [...(error ? [] : [sweeps]), ...curves.map((curve) => last(curve.x))];
  const ys = drawable(curves.flatMap(({ y, noise_floor: floor }) => [...y, ...floor]));
  ys.push(...(error ? drawable(error.noise_limit) : [0.05, 1]));
  const axes = new Set([error?.axis ?? "burn-in", ...curves.map((curve) => curve.axis)]);
  const names = [...axes].map((axis) => (axis === "draws" ? "draws" : "burn-in (sweeps)"));
  return {
    x: {
      label: names.join(", or "),
      from: FIRST_SWEEP,
      to: 1.2 * Math.max(10, 2 ** Math.ceil(Math.log2(Math.max(...xs)))),
      log: true,
    },
    y: {
      label: error ? "relative error" : "distance",
      from: 2 ** Math.floor(Math.log2(Math.min(...ys)) - 0.5),
      to: 1.2 * 2 ** Math.ceil(Math.log2(Math.max(...ys))),
      log: true,
      format: formatPercent,
    },
  };
}

/**
 * Return the layers of the error, with its floor and the band that chance fills.
 * @param {Curve} error
 * @param {number} right The end of the x axis.
 */
function errorLayers(error, right) {
  const ys = drawable(error.y);
  // The noise of a fixed number of chains is the same at any burn-in, so it spans the chart.
  const isLevel = error.axis === "burn-in";
  const xs = isLevel ? [FIRST_SWEEP, right] : error.x;
  /** @param {number[]} noise */
  const along = (noise) => drawable(isLevel ? [last(noise), last(noise)] : noise);
  const floor = along(error.noise_floor);
  return {
    bands: [{ xs, lows: floor, highs: along(error.noise_limit), colour: "warm" }],
    lines: [
      { xs, ys: floor, ...GUIDE_STYLE },
      { xs: error.x, ys, ...CURVE_STYLE },
    ],
    dots: [{ x: last(error.x), y: last(ys), colour: "line", radius: 4 }],
    labels: [
      {
        x: isLevel ? xs[0] : last(xs),
        y: last(floor),
        text: "noise floor",
        align: isLevel ? "left" : "right",
        baseline: "top",
        colour: "warm",
      },
    ],
  };
}

/**
 * Return the layers of the bound, as steps, since each point holds until the next.
 * @param {Curve} bound
 * @param {number} right The end of the x axis.
 */
function boundLayers(bound, right) {
  const ends = [...bound.x.slice(1), right];
  const xs = bound.x.flatMap((x, i) => [x, ends[i]]);
  const ys = bound.y.flatMap((y) => [y, y]);
  const corner = { x: right, y: last(ys), align: "right", baseline: "bottom" };
  const label = { ...corner, text: "bound", colour: "good" };
  return { lines: [{ xs, ys, ...BOUND_STYLE }], labels: [label] };
}

/**
 * Return the layers that show where the chains on screen have got to, and the bound there.
 * @param {ErrorPart} part
 * @param {{ from: number, to: number }} yAxis
 */
function counterLayers({ bound, sweeps }, { from, to }) {
  const dot = { x: sweeps, y: boundAfter(bound, sweeps), colour: "line", radius: 4 };
  const line = { xs: [sweeps, sweeps], ys: [from, to], colour: "line", thickness: 1, dash: [2, 3] };
  const text = "no bound to draw";
  const absence = { x: FIRST_SWEEP, y: 0.25, text, align: "left", baseline: "top", colour: "soft" };
  return { lines: [line], dots: bound ? [dot] : [], labels: bound ? [] : [absence] };
}

/**
 * Return the layers of a pinned curve, with the floor of its own run.
 * @param {Curve & { name: string }} curve
 * @param {number} index
 */
function pinnedLayers({ name, x: xs, y, noise_floor: floor }, index) {
  const ys = drawable(y);
  const line = { xs, ys, colour: "control", thickness: 1.5, dash: PINNED_DASHES[index] };
  const floors = floor.length ? [{ xs, ys: drawable(floor), ...PINNED_FLOOR_STYLE }] : [];
  const point = Math.min(4 + 8 * index, xs.length - 1); // The labels are staggered along the curves.
  const label = { x: xs[point], y: ys[point], text: name, align: "left", baseline: "bottom" };
  const floorLabel = { x: last(xs), y: last(drawable(floor)), text: "its floor", colour: "soft" };
  const floorLabels = floors.map(() => ({ ...floorLabel, align: "right", baseline: "top" }));
  return { lines: [...floors, line], labels: [label, ...floorLabels] };
}

/** @param {ErrorPart} part */
function summary({ error, bound, sweeps }) {
  if (!error) {
    const distance = formatPercent(boundAfter(bound, sweeps));
    return bound
      ? `The distance is at most ${distance} after ${sweeps} sweeps`
      : "There is no bound";
  }
  const unit = error.axis === "draws" ? "draws" : "sweeps";
  const latest = `${formatPercent(last(error.y))} after ${last(error.x)} ${unit}`;
  const floor = formatPercent(last(error.noise_floor));
  const limit = formatPercent(last(error.noise_limit));
  return `The error is ${latest}, and the noise floor is ${floor}, with a band up to ${limit}`;
}

/**
 * Describe the whole chart.
 * @param {ErrorPart} part
 */
export function errorPlot(part) {
  const axes = errorAxes(part);
  /** @type {{ bands?: object[], lines: object[], dots?: object[], labels: object[] }[]} */
  const layers = part.pinned.map(pinnedLayers);
  if (part.bound) layers.push(boundLayers(part.bound, axes.x.to));
  layers.push(part.error ? errorLayers(part.error, axes.x.to) : counterLayers(part, axes.y));
  return {
    ...axes,
    bands: layers.flatMap((layer) => layer.bands ?? []),
    lines: layers.flatMap((layer) => layer.lines),
    dots: layers.flatMap((layer) => layer.dots ?? []),
    labels: layers.flatMap((layer) => layer.labels),
    summary: summary(part),
  };
}
