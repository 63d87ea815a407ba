// The camera and the geometry of the network canvas.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  cameraToFit,
  findFreeSpace,
  toCanvas,
  toNetwork,
  zoomAbout,
} from "../../../ctbn_explorer/dashboard/frontend/graph/camera.js";
import {
  NODE_RADIUS,
  passesThrough,
  separate,
} from "../../../ctbn_explorer/dashboard/frontend/graph/shapes.js";

const CANVAS = { width: 400, height: 300 };
const shapeAt = (x, y) => ({ x, y, halfWidth: NODE_RADIUS });

test("fitting brings every node into view, and centres a lone one", () => {
  const shapes = [shapeAt(-900, 50), shapeAt(2000, 700)];
  const camera = cameraToFit(shapes, CANVAS, 1);
  for (const { x, y } of shapes.map((shape) => toCanvas(camera, shape))) {
    assert.ok(x > 0 && x < CANVAS.width && y > 0 && y < CANVAS.height);
  }
  assert.deepEqual(cameraToFit([shapeAt(0, 0)], CANVAS, 1), { x: 200, y: 150, zoom: 1 });
});

test("zooming keeps the point under the pointer, even at the limit", () => {
  const camera = { x: 10, y: 20, zoom: 1 };
  for (const factor of [0.5, 2, 1000]) {
    assert.deepEqual(toNetwork(zoomAbout(camera, factor, 110, 70), 110, 70), { x: 100, y: 50 });
  }
});

test("new nodes fill a row, and then start the next", () => {
  const shapes = [];
  for (let i = 0; i < 4; i += 1) {
    shapes.push(findFreeSpace(shapes, { x: 0, y: 0, zoom: 1 }, CANVAS));
  }
  assert.deepEqual(
    shapes.map(({ x }) => x),
    [70, 190, 310, 70],
  );
  assert.ok(shapes[3].y > shapes[0].y);
});

test("nodes at one point are separated, and a distant one stays", () => {
  const shapes = [shapeAt(0, 0), shapeAt(0, 0), shapeAt(500, 0)];
  separate(shapes);
  assert.ok(Math.abs(shapes[0].x - shapes[1].x) > 2 * NODE_RADIUS);
  assert.deepEqual(shapes[2], shapeAt(500, 0));
});

test("only a node between the ends of an arc is in its way", () => {
  const isInTheWay = (other) => passesThrough(shapeAt(0, 0), shapeAt(200, 0), other);
  assert.ok(isInTheWay(shapeAt(100, 10)));
  assert.ok(![shapeAt(100, 60), shapeAt(0, 0), shapeAt(300, 0)].some(isInTheWay));
});
