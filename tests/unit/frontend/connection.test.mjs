// The connection to Python, run against a clock that the tests advance.

import assert from "node:assert/strict";
import { test } from "node:test";
import { createConnection } from "../../../ctbn_explorer/dashboard/frontend/core/connection.js";

/** Return a connection that has sent its first request, with functions to play Python's part. */
function connect(context) {
  const sent = [];
  const frames = [];
  const screen = { tab: null };
  let listener;
  let now = 1000;
  context.mock.timers.enable({ apis: ["setTimeout", "setInterval"] });
  context.mock.method(performance, "now", () => now);
  globalThis.document = { hidden: false, addEventListener() {} };
  const model = {
    send_msg: (text) => sent.push(JSON.parse(text)),
    on: (_event, given) => {
      listener = given;
    },
  };
  const connection = createConnection(model, {
    describeScreen: () => screen,
    playbackPosition: () => ({ shown: 0, received: 0 }),
    onFrame: (frame) => frames.push(frame),
    onSilence() {},
  });

  function pass(seconds) {
    for (let tenth = 0; tenth < 10 * seconds; tenth += 1) {
      now += 100;
      context.mock.timers.tick(100);
    }
  }

  function answer({ client, serial }, wait = null) {
    listener(JSON.stringify({ client, serial, parts: {}, messages: [], heard: 0, wait }));
    pass(0.1);
  }

  connection.requestFrame();
  pass(0.1);
  return { connection, sent, frames, screen, pass, answer, wake: () => listener("{}") };
}

test("an unanswered request is repeated unchanged, and only one reply counts", (context) => {
  const { connection, sent, frames, pass, answer } = connect(context);
  connection.send("add_node", {}, null);
  answer(sent[0]);
  connection.send("reset", {}, null);
  pass(2);
  assert.deepEqual(sent[1].commands, [["add_node", {}, null]]);
  assert.deepEqual(sent[2], sent[1]);
  answer(sent[1]);
  answer(sent[2]);
  assert.equal(frames.length, 2);
  assert.deepEqual(sent[3].commands, [["reset", {}, null]]);
});

test("retries end, and begin again when the user acts", (context) => {
  const { connection, sent, pass } = connect(context);
  pass(300);
  const count = sent.length;
  pass(3000);
  assert.equal(sent.length, count);
  connection.send("reset", {}, null);
  pass(1);
  assert.equal(sent.length, count + 1);
});

test("long commands go in pieces, ahead of later ones", (context) => {
  const { connection, sent, answer } = connect(context);
  const details = { data: "x".repeat(3e6) };
  connection.send("open_file", details, null);
  answer(sent[0]);
  connection.send("reset", {}, null);
  while (connection.hasQueued()) answer(sent.at(-1));
  const pieces = sent.slice(1, -1).map(({ piece }) => piece);
  assert.ok(pieces.every(([text]) => text.length < 1e6));
  assert.deepEqual(JSON.parse(pieces.map(([text]) => text).join("")), [
    ["open_file", details, null],
  ]);
  assert.equal(
    pieces.findIndex(([, isLast]) => isLast),
    pieces.length - 1,
  );
  assert.deepEqual(sent.at(-1).commands, [["reset", {}, null]]);
});

test("a quiet page asks again only when Python or the screen changes", (context) => {
  const { sent, screen, pass, answer, wake } = connect(context);
  answer(sent[0]);
  pass(100);
  assert.equal(sent.length, 1);
  screen.tab = "Mixing";
  pass(1);
  assert.equal(sent[1].tab, "Mixing");
  wake(); // The reply on its way may be from before this change.
  answer(sent[1]);
  assert.equal(sent.length, 3);
});
