// The dialog "Recent work", which lists the documents that this browser has stored.

import { classes, html, morph } from "../core/dom.js";
import { askForFile, download } from "../core/files.js";
import { button, iconButton, openDialog } from "../core/widgets.js";
import { exportDocuments, importDocuments } from "./archive.js";
import {
  listDistinctDocuments,
  listDocuments,
  newKey,
  removeDocument,
  tryOrNull,
  writeDocument,
} from "./storage.js";

const MAX_NAMES_LISTED = 5; // More would not fit on the line, so they are counted instead.
const MAX_IMPORT_BYTES = 2 ** 26; // Several times what any browser's storage holds.

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const scenarioOf = (stored) => tryOrNull(() => JSON.parse(stored.text)) ?? {};

function describeNodes(stored) {
  const nodes = scenarioOf(stored).network?.nodes ?? [];
  if (nodes.length > MAX_NAMES_LISTED) return `${nodes.length} nodes`;
  return nodes.map((node) => node.name).join(", ") || "no nodes";
}

function summary(stored) {
  const format = { dateStyle: "medium", timeStyle: "medium" };
  const when = new Date(stored.time).toLocaleString(undefined, format);
  const evidence = counted(scenarioOf(stored).evidence?.observations?.length ?? 0, "observation");
  return `${stored.edited ? "Edited" : "Opened"} ${when} · ${describeNodes(stored)} · ${evidence}`;
}

/** Return a name for a duplicate that no stored document has. */
function nameOfCopy(app, stored) {
  const nameOf = (each) => app.titleOf(scenarioOf(each).name);
  const taken = new Set(listDocuments().map(nameOf));
  let name = `${nameOf(stored)} (copy)`;
  for (let number = 2; taken.has(name); number += 1) name = `${nameOf(stored)} (copy ${number})`;
  return name;
}

/** Create the buttons that export and import all the documents, and a line for the outcome. */
function transferControls(onImported) {
  const outcome = html("p", { role: "status" });

  function report(text, isRefusal) {
    outcome.className = classes("outcome", isRefusal && "refused");
    outcome.textContent = text;
  }

  async function importFile(file) {
    try {
      if (file.size > MAX_IMPORT_BYTES) throw new Error("This file is too large for a browser.");
      const { added, known } = importDocuments(await file.text());
      const others = known ? `; ${known} already here` : "";
      report(`Imported ${counted(added, "document")}${others}.`, false);
      onImported();
    } catch (error) {
      report(`${error.message} Nothing was imported.`, true);
    }
  }

  const exportAll = () => download("ctbn-explorer-documents.json", exportDocuments());
  return html(
    "footer",
    { class: "transfer" },
    outcome,
    button("Export all", exportAll, { title: "Download all of these as one file" }),
    button("Import", () => askForFile(importFile), {
      title: "Add those in a file from Export all",
    }),
  );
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
    const text = JSON.stringify({ ...scenarioOf(stored), name: nameOfCopy(app, stored) });
    store({ ...stored, key: newKey(), text, time: Date.now(), edited: true });
  }

  function remove(stored) {
    deleted.set(stored.key, stored);
    const copies = listDocuments().filter((other) => other.text === stored.text);
    for (const { key } of copies) removeDocument(key);
    draw();
  }

  function reopen(stored) {
    app.reopen(stored);
    dialog.close();
  }

  function listItem(stored) {
    const name = app.titleOf(scenarioOf(stored).name);
    if (deleted.has(stored.key)) {
      const note = html("p", { class: "hint" }, `Deleted ${name}.`);
      const undoButton = button("Bring it back", () => store(stored));
      return html("li", {}, note, undoButton);
    }
    const isOpen = stored.text === app.openDocument()?.text;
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
    const documents = [...listDistinctDocuments(), ...deleted.values()];
    documents.sort((a, b) => b.time - a.time);
    morph(list, documents.map(listItem));
  }

  draw();
  const hint = html(
    "p",
    { class: "hint" },
    `Kept in this browser, for ${location.host} only. Another address or port has a list of its `,
    "own: use Export all there, and Import here. Save makes a file to keep or hand in.",
  );
  const dialog = openDialog(root, "Recent work", hint, list, transferControls(draw));
}
