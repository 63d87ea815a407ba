// Snapping times, and dragging observations.

import assert from "node:assert/strict";
import { test } from "node:test";
import { layOutLanes } from "../../../ctbn_explorer/dashboard/frontend/timeline/layout.js";
import {
  moveObservation,
  resizeInterval,
  snapTime,
} from "../../../ctbn_explorer/dashboard/frontend/timeline/snapping.js";

const NODES = [{ name: "X", states: ["a", "b"], parents: [] }];
const INTERVAL = { node: "X", state: "a", start: 2.3, end: 3.6 };
const pointAt = (time) => ({ node: "X", state: "a", time });

/** Return a timeline with T = 10. In full it has 100 pixels to a unit, and a tick at each integer. */
function timeline(observations = [], range = [0, 10]) {
  const layout = layOutLanes(NODES, { width: 1068, height: 200 }, range);
  assert.equal(layout.right - layout.left, 1000);
  return { layout, horizon: 10, observations };
}

test("a time snaps to a tick within seven pixels, and is otherwise rounded to two pixels", () => {
  assert.equal(snapTime(3.065, timeline()), 3);
  assert.equal(snapTime(3.077, timeline()), 3.08);
});

test("another observation wins over a nearer tick", () => {
  assert.equal(snapTime(3.001, timeline([pointAt(3.0567)])), 3.0567);
});

test("the nearer of two observations wins", () => {
  assert.equal(snapTime(4.53, timeline([pointAt(4.501), pointAt(4.541)])), 4.541);
});

test("a time never leaves the horizon", () => {
  assert.equal(snapTime(-3, timeline()), 0);
  assert.equal(snapTime(12, timeline()), 10);
});

test("zooming in gives finer times", () => {
  assert.equal(snapTime(3.03372, timeline([], [3, 3.1])), 3.0338);
});

test("a moved interval keeps its length, and takes the state of its new row", () => {
  const moved = moveObservation(INTERVAL, 1.203, "b", timeline());
  assert.deepEqual(moved, { node: "X", state: "b", start: 3.5, end: 4.8 });
});

test("an interval snaps by its end if only that has a target", () => {
  const moved = moveObservation(INTERVAL, 1.9, "a", timeline([pointAt(5.537)]));
  assert.deepEqual([moved.start, moved.end], [4.237, 5.537]);
});

test("an interval stops at either end of time", () => {
  const early = moveObservation(INTERVAL, -50, "a", timeline());
  const late = moveObservation(INTERVAL, 50, "a", timeline());
  assert.deepEqual([early.start, early.end, late.start, late.end], [0, 1.3, 8.7, 10]);
});

test("a resized interval can turn over, or shrink to a point", () => {
  const turned = resizeInterval(INTERVAL, "start", 5, timeline());
  assert.deepEqual([turned.start, turned.end], [3.6, 5]);
  assert.deepEqual(resizeInterval(INTERVAL, "end", 2.3, timeline()), pointAt(2.3));
});

test("an entry cannot be dragged to time 0", () => {
  const entry = { ...pointAt(2), entry: true };
  assert.deepEqual(moveObservation(entry, -5, "a", timeline()), entry);
  assert.deepEqual(moveObservation(entry, 1, "b", timeline()), { ...entry, state: "b", time: 3 });
});

test("a noisy reading moves only in time", () => {
  const reading = { node: "X", time: 2, likelihood: { a: 0.8, b: 0.2 } };
  assert.deepEqual(moveObservation(reading, 1, "b", timeline()), { ...reading, time: 3 });
});
