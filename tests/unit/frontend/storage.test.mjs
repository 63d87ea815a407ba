// Stored documents and autosave, against storage that lives in memory.

import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { fileName } from "../../../ctbn_explorer/dashboard/frontend/core/offline.js";
import {
  exportDocuments,
  importDocuments,
} from "../../../ctbn_explorer/dashboard/frontend/storage/archive.js";
import { startAutosave } from "../../../ctbn_explorer/dashboard/frontend/storage/autosave.js";
import {
  listDistinctDocuments,
  listDocuments,
  migrateLegacyWork,
  readDocument,
  readSetting,
  writeDocument,
  writeSetting,
} from "../../../ctbn_explorer/dashboard/frontend/storage/storage.js";
import { memoryStorage } from "./memory_storage.mjs";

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
  const openedWith = new Map();
  let onChange;
  const app = {
    ui: {},
    parts: { controls: { method: "gibbs", chains: 4, seed: 1 } },
    sent: [],
    messages: [],
    on(names, listener) {
      if (names.includes("draft")) onChange = listener;
    },
    send: (name, details) => app.sent.push({ name, ...details }),
    emit: (_names, message) => app.messages.push(message),
    show(key, text) {
      if (!openedWith.has(key)) openedWith.set(key, text);
      app.parts.draft = { key, text, edited: text !== openedWith.get(key) };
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
  assert.deepEqual(storedTexts(), ["{ }"]);
  assert.equal(readDocument("k").edited, false);
  assert.equal(tab.openDocument().key, "k");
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

test("reopening keeps the time of the last edit, and undoing every edit leaves none", () => {
  write("work", { edited: true, time: 5 });
  const tab = openTab();
  tab.show(tab.reopen(readDocument("work")), "work");
  assert.equal(readDocument("work").time, 5);
  for (const text of ["example", "changed", "example"]) tab.show("k", text);
  assert.equal(readDocument("k").edited, false);
});

test("a tab that only looks does not make the other's next edit a second document", () => {
  const editor = openTab();
  editor.show("k", "one");
  editor.show("k", "t w o");
  const onlooker = openTab();
  onlooker.show(onlooker.reopen(readDocument("k")), "two");
  editor.show("k", "three");
  assert.deepEqual(storedTexts(), ["three"]);
});

test("documents with one text are listed once, as the edited one", () => {
  write("work", { text: "same", edited: true, time: 1 });
  write("viewed", { text: "same", time: 2 });
  assert.deepEqual(listDistinctDocuments(), [readDocument("work")]);
});

const scenario = (name) => JSON.stringify({ network: { nodes: [{ name }] } });

function archiveOf(...names) {
  for (const name of names) write(name, { text: scenario(name), edited: true, time: 7 });
  return exportDocuments();
}

test("an import adds what is new, and overwrites nothing", () => {
  const archive = archiveOf("A", "B");
  useStorage("localStorage");
  write("A", { text: scenario("A, edited since"), edited: true });
  assert.deepEqual(importDocuments(archive), { added: 2, known: 0 });
  assert.deepEqual(importDocuments(archive), { added: 0, known: 2 });
  assert.deepEqual(storedTexts(), ["A", "A, edited since", "B"].map(scenario));
});

test("an import that fails says why, and changes nothing", () => {
  const good = JSON.parse(archiveOf("A", "B"));
  const withExtra = (extra) => JSON.stringify({ ...good, documents: [...good.documents, extra] });
  useStorage("localStorage", 2);
  write("example");
  const cases = [
    ["", /not made by Export all/],
    ["null", /not made by Export all/],
    [JSON.stringify(good).slice(0, -9), /damaged/],
    [scenario("A"), /use Open/],
    [JSON.stringify({ ...good, version: 2 }), /newer version/],
    [withExtra(null), /Document 3/],
    [withExtra({ text: scenario("C"), time: "noon" }), /Document 3/],
    [withExtra({ text: '{"network":{"nodes":[null]}}', time: 1 }), /Document 3/],
    [JSON.stringify(good), /no room/],
  ];
  for (const [text, reason] of cases) {
    assert.throws(() => importDocuments(text), reason);
    assert.deepEqual(storedKeys(), ["example"]);
  }
});

test("a file that the browser saves is named as Python would name it", () => {
  assert.equal(fileName("Pumpe / größer"), "Pumpe_größer.json");
  assert.equal(fileName(), "scenario.json");
});
