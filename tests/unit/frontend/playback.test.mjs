// The playback buffer, run against a clock that the tests advance.

import assert from "node:assert/strict";
import { test } from "node:test";
import { createPlayer } from "../../../ctbn_explorer/dashboard/frontend/core/playback.js";
import { invertCdf } from "../../../ctbn_explorer/dashboard/frontend/page/replay_server.js";

/** Return a player that has shown snapshot 1, with functions to feed it and to let time pass. */
function startedPlayer() {
  const shown = [];
  const callbacks = [];
  let now = 1000;
  const clock = { now: () => now, requestFrame: (callback) => callbacks.push(callback) };
  const player = createPlayer((snapshot) => shown.push(snapshot?.snapshot ?? null), clock);

  function send(numbers, { running = true, start = 1, changed = true, wait = 0 } = {}) {
    const snapshots = numbers.map((snapshot) => ({ snapshot }));
    const chain = snapshots.pop() ?? null;
    player.receive({ controls: { running }, chain, snapshots, start }, changed, wait);
  }

  function refresh(count) {
    for (let i = 0; i < count; i += 1) {
      now += 16;
      for (const callback of callbacks.splice(0)) callback(now);
    }
  }

  send([1]);
  return { player, shown, send, refresh, callbacks };
}

test("a batch is played in order, spread over several refreshes", () => {
  const { shown, send, refresh, callbacks } = startedPlayer();
  send([2, 3, 4]);
  assert.deepEqual(shown, [1]);
  refresh(1);
  assert.deepEqual(shown, [1, 2]);
  refresh(20);
  assert.deepEqual(shown, [1, 2, 3, 4]);
  assert.equal(callbacks.length, 0, "an empty buffer asks for no more frames");
});

test("a batch lasts until the next is to be asked for", () => {
  const { shown, send, refresh } = startedPlayer();
  send([2, 3, 4, 5, 6], { wait: 3200 });
  refresh(90);
  assert.deepEqual(shown, [1, 2, 3]);
  refresh(120);
  assert.equal(shown.at(-1), 6);
});

test("snapshots that are sent again are played once", () => {
  const { shown, send, refresh, callbacks } = startedPlayer();
  send([2, 3]);
  send([2, 3, 4]);
  assert.equal(callbacks.length, 1);
  refresh(30);
  assert.deepEqual(shown, [1, 2, 3, 4]);
});

test("a large batch skips snapshots rather than fall behind, and ends on its last", () => {
  const { shown, send, refresh } = startedPlayer();
  send(Array.from({ length: 200 }, (_, i) => i + 2));
  refresh(15);
  assert.equal(shown.at(-1), 201);
});

test("stopping keeps the snapshot that is on screen, and reports it", () => {
  const { player, shown, send, refresh } = startedPlayer();
  send([2, 3, 4]);
  refresh(1);
  player.stop();
  refresh(20);
  assert.deepEqual(shown, [1, 2]);
  assert.deepEqual(player.position(), { shown: 2, received: 4 });
});

test("after a pause rewinds the chain, the same numbers can be played again", () => {
  const { shown, send, refresh } = startedPlayer();
  send([2, 3, 4]);
  send([2], { running: false });
  send([3]);
  refresh(20);
  assert.deepEqual(shown, [1, 2, 3]);
});

test("a new run is shown at once, and the old one is dropped", () => {
  const { shown, send, refresh } = startedPlayer();
  send([2, 3]);
  send([7], { start: 2 });
  refresh(20);
  assert.deepEqual(shown, [1, 7]);
});

test("a paused chain is not redrawn unless it changes, and a missing one is cleared", () => {
  const { shown, send } = startedPlayer();
  send([1], { running: false, changed: false });
  send([], { running: false });
  assert.deepEqual(shown, [1, null]);
});

test("a recording finds the jump time for another draw by interpolation", () => {
  const step = { times: [0, 2, 4], cdf: [0, 0.5, 0.75] };
  const times = [0, 0.25, 0.625, 0.9].map((xi) => invertCdf(step, xi));
  assert.deepEqual(times, [0, 1, 3, null]);
});
