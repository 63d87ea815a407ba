// Shortening and wrapping names.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  shortenAll,
  textWidth,
  truncate,
  wrapName,
} from "../../../ctbn_explorer/dashboard/frontend/core/names.js";

test("a cut never falls inside a character", () => {
  assert.equal(truncate("😀😀😀😀", 3), "😀😀…");
  assert.equal(truncate("abc", 3), "abc");
});

test("Chinese characters are wider than Latin letters", () => {
  assert.equal(textWidth("ab"), 2);
  assert.equal(textWidth("天气"), 3.8);
});

test("names that start alike keep their last words", () => {
  const names = ["Blood pressure high", "Blood pressure low", "Pain"];
  assert.deepEqual(shortenAll(names, 12), ["Blood p…high", "Blood pr…low", "Pain"]);
});

test("names that differ only in the middle still fit, and are told apart", () => {
  const names = Array.from({ length: 30 }, (_, i) => `Concentration in organ ${i} at night`);
  for (const maxLetters of [7, 14, 20]) {
    const labels = shortenAll(names, maxLetters);
    assert.equal(new Set(labels).size, names.length);
    assert.ok(labels.every((label) => [...label].length <= maxLetters));
  }
});

test("a long name is broken at a space near its middle, or else in half", () => {
  assert.deepEqual(wrapName("Rain", 6), ["Rain"]);
  assert.deepEqual(wrapName("Drug in the blood", 10), ["Drug in", "the blood"]);
  assert.deepEqual(wrapName("Concentration", 10), ["Concent", "ration"]);
});
