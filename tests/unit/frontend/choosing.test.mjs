import assert from "node:assert/strict";
import { test } from "node:test";

import { optionAfterKey } from "../../../ctbn_explorer/dashboard/frontend/core/menu_keys.js";
import {
  landingLine,
  nearestBox,
} from "../../../ctbn_explorer/dashboard/frontend/core/reordering.js";

const option = (text, more) => ({ text, value: text, hidden: false, disabled: false, ...more });
const box = (left, top) => ({ left, top, right: left + 40, bottom: top + 20 });

test("the keys move through a menu's options, and stop at its ends", () => {
  const options = [option("Ant"), option("Bee"), option("Cat", { disabled: true }), option("Asp")];
  const after = (shown, key) => optionAfterKey(options, shown, key);
  assert.deepEqual([after(1, "ArrowDown"), after(3, "ArrowDown")], [3, 3]);
  assert.deepEqual([after(3, "ArrowUp"), after(0, "ArrowUp")], [1, 0]);
  assert.deepEqual([after(3, "Home"), after(0, "End")], [0, 3]);
  assert.deepEqual([after(0, "a"), after(3, "a"), after(1, "z")], [3, 0, 1]);
});

test("the keys go on from the option that a hidden one stands for", () => {
  const options = [option("b", { hidden: true }), option("a"), option("b"), option("c")];
  assert.equal(optionAfterKey(options, 0, "ArrowDown"), 3);
  assert.equal(optionAfterKey(options, 0, "ArrowUp"), 1);
});

test("an item is dropped on the nearest box, also where the list wraps", () => {
  const boxes = [box(0, 0), box(50, 0), box(0, 30)];
  assert.equal(nearestBox(boxes, 60, 10), 1);
  assert.equal(nearestBox(boxes, 500, 0), 1);
  assert.equal(nearestBox(boxes, 45, 49), 2);
});

test("the line is drawn on the side where the item will land", () => {
  assert.deepEqual(landingLine(box(50, 0), true, false), {
    left: 92,
    top: 0,
    width: 0,
    height: 20,
  });
  assert.deepEqual(landingLine(box(0, 30), false, true), {
    left: 0,
    top: 28,
    width: 40,
    height: 0,
  });
});
