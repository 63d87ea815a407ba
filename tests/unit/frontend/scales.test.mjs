// Scales, ticks, and the rounding of numbers.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  clamp,
  formatNumber,
  withoutRoundingError,
} from "../../../ctbn_explorer/dashboard/frontend/core/numbers.js";
import {
  linearScale,
  linearTicks,
  logScale,
  logTicks,
  niceStep,
} from "../../../ctbn_explorer/dashboard/frontend/core/scales.js";

test("a linear scale maps ends to ends, extrapolates, and can run backwards", () => {
  assert.deepEqual([2, 3, 4, 5].map(linearScale([2, 4], [100, 200])), [100, 150, 200, 250]);
  assert.equal(linearScale([0, 1], [80, 0])(0.25), 60);
});

test("a log scale gives each decade the same length", () => {
  const pixels = [1, 10, 100, 1000].map(logScale([1, 1000], [0, 300]));
  assert.deepEqual(pixels.map(withoutRoundingError), [0, 100, 200, 300]);
});

test("a step is rounded up to 1, 2 or 5 times a power of ten", () => {
  const steps = [1, 1.0005, 1.1, 2.1, 5.1, 0.03, 700].map(niceStep);
  assert.deepEqual(steps, [1, 1, 2, 5, 10, 0.05, 1000]);
});

test("ticks are short decimals, and include both ends", () => {
  assert.deepEqual(linearTicks(0, 0.3, 3), [0, 0.1, 0.2, 0.3]);
  assert.deepEqual(linearTicks(0.25, 1.3, 3), [0.5, 1]);
  assert.deepEqual(linearTicks(-2, 2, 2), [-2, 0, 2]);
});

test("ticks stay distinct at the deepest zoom", () => {
  const ticks = linearTicks(2, 2 + 3e-9, 10);
  assert.ok(ticks.length > 3);
  assert.equal(new Set(ticks).size, ticks.length);
});

test("a log axis has fewer ticks in each decade as room runs out", () => {
  assert.deepEqual(logTicks(1, 100, 7), [1, 2, 5, 10, 20, 50, 100]);
  assert.deepEqual(logTicks(1, 100, 6), [1, 3, 10, 30, 100]);
  assert.deepEqual(logTicks(0.9, 120, 2), [1, 10, 100]);
});

test("the upper limit wins if the limits cross", () => {
  assert.deepEqual(
    [-1, 0.5, 2].map((value) => clamp(value, 0, 1)),
    [0, 0.5, 1],
  );
  assert.equal(clamp(5, 9, 3), 3);
});

test("numbers are printed with no trailing zeros or rounding error", () => {
  assert.equal(formatNumber(1 / 3), "0.333");
  assert.equal(formatNumber(2.5, 6), "2.5");
  assert.equal(formatNumber(12345), "12300");
  assert.equal(withoutRoundingError(0.1 + 0.2), 0.3);
});
