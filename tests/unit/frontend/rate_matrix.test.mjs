// Reading and printing the cells of a rate matrix.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  exitRate,
  formatCell,
  hasSeveralCells,
  haveSameRates,
  isValidRate,
  largestRate,
} from "../../../ctbn_explorer/dashboard/frontend/inspector/rate_matrix.js";

const WITH_MISTAKES = [
  [99, 1, 2],
  ["1/0", 99, 0.5],
  [-4, 0, 99],
];

test("text and negative numbers are not rates", () => {
  assert.deepEqual([0, 2, -1, "2", ""].map(isValidRate), [true, true, false, false, false]);
});

test("the exit rate ignores the diagonal and any mistakes", () => {
  assert.deepEqual(
    [0, 1, 2].map((state) => exitRate(WITH_MISTAKES, state)),
    [3, 0.5, 0],
  );
});

test("the largest rate ignores the diagonal, and is never zero", () => {
  assert.equal(largestRate(WITH_MISTAKES), 2);
  assert.ok(largestRate([[0]]) > 0);
});

test("matrices are compared off the diagonal", () => {
  const matrix = [
    [-1, 1],
    [2, -2],
  ];
  assert.ok(
    haveSameRates(matrix, [
      [0, 1],
      [2, 0],
    ]),
  );
  assert.ok(
    !haveSameRates(matrix, [
      [-1, 1],
      [3, -2],
    ]),
  );
});

test("a cell shows as many digits as fit, and a mistake as it was typed", () => {
  const texts = [1 / 3, 2, 123456789, 1.234e-7, "1/0"].map(formatCell);
  assert.deepEqual(texts, ["0.33333", "2", "1.2e+8", "1.23e-7", "1/0"]);
});

test("a number of any size fits its cell and keeps its magnitude", () => {
  for (let power = -300; power <= 300; power += 1) {
    for (const value of [1.23456789 * 10 ** power, -1.23456789 * 10 ** power]) {
      const text = formatCell(value);
      assert.ok(text.length <= 7, text);
      assert.ok(Math.abs(Number(text) / value - 1) < 0.2, text);
    }
  }
});

test("a paste from a spreadsheet is told from a single number", () => {
  assert.ok(["1\t2", "1\n2", "1;2"].every(hasSeveralCells));
  assert.ok(!["1/3", "0,5", "2\n", "\t2"].some(hasSeveralCells));
});
