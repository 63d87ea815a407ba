import assert from "node:assert/strict";
import test from "node:test";

import {
  boundAfter,
  errorCaption,
  errorPlot,
  errorReading,
} from "../../../ctbn_explorer/dashboard/frontend/charts/error_plot.js";

function curve(y, floor) {
  const level = (value) => (floor ? y.map(() => value) : []);
  const x = [1, 10, 100];
  return { axis: "burn-in", x, y, noise_floor: level(floor), noise_limit: level(1.5 * floor) };
}

const PART = {
  sweeps: 100,
  error: curve([0.8, 0.4, 0.2], 0.2),
  bound: curve([1, 0.5, 0.03]),
  pinned: [{ name: "Earlier", ...curve([0.1, 0.02, 0.01], 0.004) }],
  caption: { full: "Cautious, at length", brief: "Cautious" },
  caption_if_mixed: { full: "Well, at length", brief: "Well" },
};

test("each curve is drawn with its own floor, and everything lies inside the axes", () => {
  const { lines, x, y } = errorPlot(PART);
  const levels = lines.filter(({ ys }) => new Set(ys).size === 1).map(({ ys }) => ys[0]);
  assert.deepEqual(levels, [0.004, 0.2]);
  assert.ok(lines.every(({ ys }) => ys.every((value) => value >= y.from && value <= y.to)));
  assert.ok(lines.every(({ xs }) => xs.every((value) => value >= x.from && value <= x.to)));
});

test("between its points the bound keeps the larger value", () => {
  const bounds = [0, 1, 9, 10, 99, 5000].map((sweeps) => boundAfter(PART.bound, sweeps));
  assert.deepEqual(bounds, [1, 1, 1, 0.5, 0.5, 0.03]);
  assert.equal(errorReading({ ...PART, error: null, sweeps: 99 }), "≤ 50% after 99");
});

test("with nothing to draw, the axes are still numbers and no distance is claimed", () => {
  const empty = { ...PART, error: null, bound: null, pinned: [] };
  const { x, y, dots } = errorPlot(empty);
  assert.ok([x.from, x.to, y.from, y.to].every(Number.isFinite));
  assert.deepEqual([dots, errorReading(empty)], [[], ""]);
});

test("only the verdict mixed gets the caption that says all is well", () => {
  for (const verdict of ["not mixed", "too short", "idle", "stopped", undefined]) {
    assert.equal(errorCaption(PART, verdict, true), "Cautious");
  }
  assert.equal(errorCaption(PART, "mixed", false), "Well, at length");
});
