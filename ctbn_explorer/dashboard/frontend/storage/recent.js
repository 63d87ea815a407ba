// The dialog "Recent work", which lists the documents that this browser has stored.

import { html, morph } from "../core/dom.js";
import { button, iconButton, openDialog } from "../core/widgets.js";
import { listDocuments, newKey, removeDocument, tryOrNull, writeDocument } from "./storage.js";

const MAX_NAMES_LISTED = 5; // More would not fit on the line, so they are counted instead.

const scenarioOf = (stored) => tryOrNull(() => JSON.parse(stored.text)) ?? {};
const nameOf = (stored) => scenarioOf(stored).name || "Untitled";

function describeNodes(stored) {
  const nodes = scenarioOf(stored).network?.nodes ?? [];
  if (nodes.length > MAX_NAMES_LISTED) return `${nodes.length} nodes`;
  return nodes.map((node) => node.name).join(", ") || "no nodes";
}

function summary(stored) {
  const format = { dateStyle: "medium", timeStyle: "short" };
  const when = new Date(stored.time).toLocaleString(undefined, format);
  return `${stored.edited ? "Edited" : "Opened"} ${when} · ${describeNodes(stored)}`;
}

/** Open the dialog, in which documents can be reopened, duplicated and deleted. */
export function openRecentWork(app, root) {
  const list = html("ul", { class: "documents" });
  const deleted = new Map(); // These can be brought back until the dialog closes.

  function store(stored) {
    const hadRoom = writeDocument(stored);
    if (hadRoom) deleted.delete(stored.key);
    else app.emit(["message"], { refusal: "This browser has no room for that." });
    draw();
  }

  function duplicate(stored) {
    const text = JSON.stringify({ ...scenarioOf(stored), name: `${nameOf(stored)} (copy)` });
    store({ ...stored, key: newKey(), text, time: Date.now(), edited: true });
  }

  function remove(stored) {
    deleted.set(stored.key, stored);
    removeDocument(stored.key);
    draw();
  }

  function reopen(stored) {
    app.reopen(stored);
    dialog.close();
  }

  function listItem(stored) {
    const name = nameOf(stored);
    if (deleted.has(stored.key)) {
      const note = html("p", { class: "hint" }, `Deleted ${name}.`);
      const undoButton = button("Bring it back", () => store(stored));
      return html("li", {}, note, undoButton);
    }
    const isOpen = stored.key === app.openDocumentKey();
    return html(
      "li",
      {},
      html("p", {}, html("b", {}, name), html("span", { class: "hint" }, summary(stored))),
      button(isOpen ? "Open now" : "Reopen", () => reopen(stored), {
        disabled: isOpen,
        "aria-label": !isOpen && `Reopen ${name}`,
      }),
      button("Duplicate", () => duplicate(stored), { "aria-label": `Duplicate ${name}` }),
      iconButton("bin", `Delete ${name}`, () => remove(stored), { disabled: isOpen }),
    );
  }

  function draw() {
    const documents = [...listDocuments(), ...deleted.values()];
    documents.sort((a, b) => b.time - a.time);
    morph(list, documents.map(listItem));
  }

  draw();
  const hint = "Kept in this browser only. Save makes a file to keep or hand in.";
  const dialog = openDialog(root, "Recent work", html("p", { class: "hint" }, hint), list);
}
