// The timeline's layout, its observations, and the decoding of its shading.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  lanesInView,
  layOutLanes,
  scrollHint,
  zoomedRange,
} from "../../../ctbn_explorer/dashboard/frontend/timeline/layout.js";
import {
  describeObservation,
  fitNetwork,
  fullTimeRange,
  observedJumps,
  withObservation,
} from "../../../ctbn_explorer/dashboard/frontend/timeline/observations.js";
import { probabilityAt } from "../../../ctbn_explorer/dashboard/frontend/timeline/shading.js";

function layoutOf(nodeCount, { width = 800, ...options } = {}) {
  const nodes = Array.from({ length: nodeCount }, (_, i) => ({
    name: `X${i}`,
    states: ["a", "b"],
    parents: [],
  }));
  return layOutLanes(nodes, { width, height: 300 }, [1, 3], options);
}

test("a few lanes fit the card without overlapping", () => {
  const layout = layoutOf(3);
  const [first, second] = layout.lanes;
  assert.ok(first.top + first.height < second.top);
  assert.ok(layout.height <= 300);
  assert.equal(scrollHint(layout, 0, 300), "");
});

test("times and pixels map to each other, as do states and rows", () => {
  const layout = layoutOf(3);
  assert.deepEqual([1, 3].map(layout.x), [layout.left, layout.right]);
  assert.equal(layout.timeAt(layout.x(2)), 2);
  const [, lane] = layout.lanes;
  assert.deepEqual([-99, lane.y(0), lane.y(1), 999].map(lane.stateAt), [0, 0, 1, 1]);
});

test("many lanes scroll, and the hint counts those that are wholly in view", () => {
  const layout = layoutOf(100);
  assert.equal(lanesInView(layout, 300, 300).length, 11);
  assert.equal(scrollHint(layout, 300, 300), "nodes 12 to 20 of 100: scroll for more");
});

test("rows on a phone stay tall enough to touch", () => {
  assert.equal(layoutOf(100, { width: 360 }).lanes[0].rowHeight, 18);
});

test("the lane that shows particles is three times as tall", () => {
  const [plain, tall] = layoutOf(2, { tallNode: "X1" }).lanes;
  assert.equal(tall.height, 3 * plain.height);
});

test("a zoomed range stays inside the full one, and is never empty", () => {
  assert.deepEqual(zoomedRange(-1, 2, [0, 10]), [0, 2]);
  assert.deepEqual(zoomedRange(9, 2, [0, 10]), [8, 10]);
  assert.equal(zoomedRange(0, Infinity, [0, 10]), null);
  const [start, end] = zoomedRange(5, 0, [0, 10]);
  assert.ok(end > start);
});

test("the full range includes observations that lie outside the horizon", () => {
  assert.deepEqual(fullTimeRange([], 3), [0, 3]);
  assert.deepEqual(fullTimeRange([{ time: -1 }, { start: 2, end: 5 }], 3), [-1, 5]);
});

test("an observation is replaced or appended in a copy of the list", () => {
  const observations = Object.freeze([{ id: 7 }, { id: 3 }]);
  const moved = { id: 7, time: 1 };
  assert.deepEqual(withObservation(observations, moved), [moved, { id: 3 }]);
  assert.deepEqual(withObservation(observations, { id: -2 }), [...observations, { id: -2 }]);
});

test("observations fit a network only if it has their nodes and states", () => {
  const nodes = [{ name: "X", states: ["a", "b"] }];
  assert.ok(
    fitNetwork(
      [
        { node: "X", state: "a" },
        { node: "X", likelihood: { b: 1 } },
      ],
      nodes,
    ),
  );
  assert.ok(!fitNetwork([{ node: "Y", state: "a" }], nodes));
  assert.ok(!fitNetwork([{ node: "X", state: "c" }], nodes));
  assert.ok(!fitNetwork([{ node: "X", likelihood: { a: 1, c: 1 } }], nodes));
});

test("a jump is observed only where an interval meets a different state", () => {
  const observations = [
    { state: "a", start: 0, end: 1 },
    { state: "a", start: 1, end: 2 },
    { state: "b", start: 2, end: 3 },
    { likelihood: { a: 1 }, time: 3 },
  ];
  assert.deepEqual(observedJumps(observations), [{ time: 2, from: "a", to: "b" }]);
});

test("each kind of observation has its own description", () => {
  const describe = (fields) => describeObservation({ node: "X", ...fields });
  assert.equal(describe({ state: "a", time: 0 }), "X = a at 0");
  assert.equal(describe({ state: "a", start: 0, end: 1 }), "X = a from 0 to 1");
  assert.equal(describe({ state: "a", time: 1, entry: true }), "X enters a at 1");
  assert.equal(describe({ time: 1, likelihood: {} }), "Noisy reading of X at 1");
});

test("shading gives the probability at the nearest time, for the lanes that were sent", () => {
  const [unsent, lane] = layoutOf(2).lanes;
  const strip = btoa(String.fromCharCode(255, 0, 51, 204, 0, 255));
  const shading = { start: 1, end: 3, first: 1, strips: [strip] };
  const probabilities = [1, 2.4, 2.6].map((time) => probabilityAt(shading, lane, 1, time));
  assert.deepEqual(probabilities, [0, 0.8, 1]);
  assert.equal(probabilityAt(shading, lane, 1, 3.1), null);
  assert.equal(probabilityAt(shading, unsent, 1, 2), null);
  assert.equal(probabilityAt(null, lane, 1, 2), null);
});
