// Stored documents and autosave, against storage that lives in memory.

import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { startAutosave } from "../../../ctbn_explorer/dashboard/frontend/storage/autosave.js";
import {
  listDocuments,
  migrateLegacyWork,
  readDocument,
  readSetting,
  writeDocument,
  writeSetting,
} from "../../../ctbn_explorer/dashboard/frontend/storage/storage.js";

/** Return an object like localStorage, whose own keys are those of its items. */
function memoryStorage(maxItems = Infinity) {
  return Object.create({
    getItem(name) {
      return this[name] ?? null;
    },
    setItem(name, value) {
      const isFull = !(name in this) && Object.keys(this).length >= maxItems;
      if (isFull) throw new Error("The quota has been exceeded.");
      this[name] = String(value);
    },
    removeItem(name) {
      delete this[name];
    },
  });
}

function install(name, get) {
  Object.defineProperty(globalThis, name, { get, configurable: true });
}

function useStorage(name, maxItems) {
  const storage = memoryStorage(maxItems);
  install(name, () => storage);
}

function write(key, fields = {}) {
  return writeDocument({ key, text: key, time: 0, edited: false, ...fields });
}

const storedKeys = () => listDocuments().map(({ key }) => key);
const storedTexts = () =>
  listDocuments()
    .map(({ text }) => text)
    .sort();

/** Return a stand-in for one tab's `app`. Its `show` delivers a draft from Python. */
function openTab() {
  let onChange;
  const app = {
    ui: {},
    parts: { controls: { method: "gibbs", chains: 4, seed: 1 } },
    sent: [],
    messages: [],
    on(_names, listener) {
      onChange = listener;
    },
    send: (name, details) => app.sent.push({ name, ...details }),
    emit: (_names, message) => app.messages.push(message),
    show(key, text) {
      app.parts.draft = { key, text };
      onChange();
    },
  };
  startAutosave(app, "origin", () => {});
  return app;
}

beforeEach(() => {
  useStorage("localStorage");
  useStorage("sessionStorage");
});

test("settings and documents keep the keys and fields that earlier visits used", () => {
  writeSetting("dark", true);
  openTab().show("k", "text");
  assert.equal(localStorage["ctbn-explorer:dark"], "true");
  const { time, ...fields } = JSON.parse(localStorage["ctbn-explorer:document:k"]);
  const settings = { method: "gibbs", chains: 4, seed: 1 };
  assert.deepEqual(fields, { key: "k", text: "text", edited: false, origin: "origin", settings });
  assert.equal(typeof time, "number");
});

test("documents are listed newest first, without damaged ones", () => {
  write("old", { time: 1 });
  write("new", { time: 2 });
  localStorage.setItem("ctbn-explorer:document:damaged", "{");
  assert.deepEqual(storedKeys(), ["new", "old"]);
});

test("only the twelve newest unedited documents are kept, but all edited ones", () => {
  write("work", { edited: true });
  for (let time = 1; time <= 20; time += 1) write(`example ${time}`, { time });
  assert.equal(storedKeys().length, 13);
  assert.deepEqual(storedKeys().slice(-2), ["example 9", "work"]);
});

test("an example that is opened twice is listed once", () => {
  write("first", { text: "same" });
  write("second", { text: "same" });
  assert.deepEqual(storedKeys(), ["second"]);
});

test("when storage is full, edited work evicts examples but never other work", () => {
  useStorage("localStorage", 2);
  write("example");
  write("work 1", { edited: true, time: 1 });
  assert.equal(write("work 2", { edited: true, time: 2 }), true);
  assert.equal(write("work 3", { edited: true, time: 3 }), false);
  assert.deepEqual(storedKeys(), ["work 2", "work 1"]);
});

test("storage that is switched off throws nothing, and the user is warned once", () => {
  install("localStorage", () => {
    throw new Error("Access is denied.");
  });
  writeSetting("dark", true);
  assert.equal(readSetting("dark"), null);
  assert.equal(migrateLegacyWork("none"), null);
  const tab = openTab();
  tab.show("k", "one");
  tab.show("k", "two");
  assert.equal(tab.messages.length, 1);
});

test("the first release's texts become documents, without duplicates", () => {
  const tabName = "ctbn-explorer:0123456789ab:-42";
  localStorage.setItem("ctbn-explorer:0123456789ab", "work");
  sessionStorage.setItem(tabName, "work");
  const key = migrateLegacyWork(tabName);
  assert.deepEqual(Object.keys(localStorage), [`ctbn-explorer:document:${key}`]);
  assert.deepEqual(Object.keys(sessionStorage), []);
  assert.equal(readDocument(key).origin, "0123456789ab");
});

test("an old text stays where it is if there is no room to migrate it", () => {
  useStorage("localStorage", 1);
  localStorage.setItem("ctbn-explorer:0123456789ab", "work");
  migrateLegacyWork("none");
  assert.equal(localStorage.getItem("ctbn-explorer:0123456789ab"), "work");
});

test("a change of text is an edit, and a change of settings is not", () => {
  const tab = openTab();
  tab.show("k", "one");
  tab.parts.controls.seed = 2;
  tab.show("k", "one");
  assert.equal(readDocument("k").settings.seed, 2);
  assert.equal(readDocument("k").edited, false);
  tab.show("k", "two");
  assert.equal(readDocument("k").edited, true);
});

test("a reopened document that Python formats anew has not been edited", () => {
  write("k", { text: "{ }" });
  const tab = openTab();
  tab.reopen(readDocument("k"));
  tab.show(tab.sent[0].key, "{}");
  assert.deepEqual(storedTexts(), ["{}"]);
  assert.equal(readDocument("k").edited, false);
  assert.equal(tab.openDocumentKey(), "k");
});

test("if two tabs edit one document, both versions are kept", () => {
  write("k", { text: "original", edited: true });
  const tabs = [openTab(), openTab()];
  for (const tab of tabs) {
    tab.reopen(readDocument("k"));
    tab.show(tab.sent[0].key, "original");
  }
  tabs.forEach((tab, i) => tab.show(tab.sent[0].key, `edit ${i}`));
  assert.deepEqual(storedTexts(), ["edit 0", "edit 1"]);
});
