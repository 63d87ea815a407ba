// Runs the page's own `app` and autosave in several tabs that share one storage, with no cards.
//
// tests/unit/dashboard/walking.py drives it, and carries its requests to Python. Each line of input
// is JSON for [action, tab, details]. The answer is a line that says what that tab now shows.

import process from "node:process";
import { createInterface } from "node:readline";
import { createApp } from "../../../ctbn_explorer/dashboard/frontend/core/app.js";
import { autosaveServedPage } from "../../../ctbn_explorer/dashboard/frontend/storage/opening.js";
import { listDocuments } from "../../../ctbn_explorer/dashboard/frontend/storage/storage.js";
import { memoryStorage } from "./memory_storage.mjs";

const HOME = "http://localhost/";
const SILENCE_MS = 7000; // Long enough for a page to give up on its server.

let tabs = new Map();
let sharedStorage = memoryStorage();
let clock = 1;

/** Give the scripts one tab's view of the browser. Timers fire only when `fire` is called. */
function enter(tab) {
  const ignore = () => {};
  const globals = {
    localStorage: sharedStorage,
    sessionStorage: tab.storage,
    location: tab.address,
    history: {
      replaceState(_state, _title, address) {
        tab.address.href = new URL(address, tab.address).href;
      },
    },
    window: { addEventListener: ignore },
    document: { addEventListener: ignore, removeEventListener: ignore },
    performance: { now: () => clock },
    requestAnimationFrame: (draw) => tab.timers.add(() => draw(clock)),
    setTimeout(action) {
      tab.timers.add(action);
      return action;
    },
    clearTimeout: (action) => tab.timers.delete(action),
    setInterval: (action) => tab.intervals.push(action),
  };
  for (const [name, value] of Object.entries(globals)) {
    Object.defineProperty(globalThis, name, { value, configurable: true });
  }
}

function fire(tab) {
  clock += 100;
  const due = [...tab.timers];
  tab.timers.clear();
  for (const action of due) action();
}

const ACTIONS = {
  /** Load the page at an address, or again at the one that the tab has. */
  load(tab, { address, origin }) {
    if (address !== null) tab.address.href = HOME + address;
    tab.timers.clear();
    tab.intervals = [];
    tab.app = createApp({
      send_msg: (text) => tab.requests.push(text),
      on(_event, listener) {
        tab.receive = listener;
      },
    });
    tab.app.ui.chartsVisible = true;
    tab.app.on(["message"], (message) => tab.messages.push(message));
    autosaveServedPage(tab.app, origin);
  },
  ask(tab) {
    tab.app.requestFrame();
    fire(tab);
  },
  receive: (tab, frame) => tab.receive(frame),
  wait(tab) {
    ACTIONS.ask(tab);
    clock += SILENCE_MS;
    for (const action of tab.intervals) action();
    fire(tab);
  },
  call: (tab, [method, ...parameters]) => tab.app[method](...parameters),
};

function report(tab) {
  const { parts, ui, observations } = tab.app;
  return {
    parts,
    observations,
    disconnected: Boolean(ui.disconnected),
    requests: tab.requests.splice(0),
    messages: tab.messages.splice(0),
    stored: listDocuments(),
  };
}

function newTab() {
  const address = new URL(HOME);
  return { address, storage: memoryStorage(), timers: new Set(), requests: [], messages: [] };
}

Date.now = () => clock;

for await (const line of createInterface({ input: process.stdin })) {
  const [action, name, details] = JSON.parse(line);
  if (action === "forget") {
    tabs = new Map();
    sharedStorage = memoryStorage();
    console.log("null");
    continue;
  }
  if (!tabs.has(name)) tabs.set(name, newTab());
  const tab = tabs.get(name);
  enter(tab);
  ACTIONS[action](tab, details);
  console.log(JSON.stringify(report(tab)));
}
