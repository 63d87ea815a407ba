// Saves each edit in the browser, and decides which document a page opens with.

import {
  listDocuments,
  migrateLegacyWork,
  newKey,
  readDocument,
  tryOrNull,
  writeDocument,
} from "./storage.js";

/** Return a 32-bit hash. It is part of stored keys, so the formula must not change. */
function hashText(text) {
  let hash = 0;
  for (const letter of text) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
  return hash;
}

/** Say whether the stored version of a document differs from this tab's copy. */
function changedInAnotherTab(copy) {
  const stored = readDocument(copy.key);
  return Boolean(stored) && stored.text !== copy.text;
}

function latestEdited(origin) {
  return listDocuments().find((stored) => stored.edited && stored.origin === origin);
}

/**
 * Store the open document whenever it changes, and pass it to `onSaved`.
 * This also gives `app` the methods `openDocumentKey` and `reopen`.
 */
export function startAutosave(app, origin, onSaved) {
  // This maps the key that Python has for a draft to the document as this tab last had it.
  const copies = new Map();
  let hasWarned = false;

  /** Store the open draft if it or its settings have changed, and return its document. */
  function save() {
    const { key, text } = app.parts.draft;
    const { method, chains, seed } = app.parts.controls;
    const settings = { method, chains, seed };
    const copy = copies.get(key);
    const textChanged = Boolean(copy) && copy.text !== text;
    const settingsChanged = JSON.stringify(copy?.settings) !== JSON.stringify(settings);
    if (!textChanged && !settingsChanged) return copy;

    const previous = copy ?? readDocument(key) ?? { key, text, edited: false };
    const edited = previous.edited || textChanged;
    const updated = { ...previous, text, origin, settings, time: Date.now(), edited };
    // If two tabs edit one document, both versions are kept.
    if (copy && changedInAnotherTab(copy)) updated.key = newKey();
    copies.set(key, updated);

    const wasStored = writeDocument(updated);
    if (!wasStored && !hasWarned) {
      app.emit(["message"], { refusal: "This browser cannot keep a copy of your work. Use Save." });
    }
    hasWarned = !wasStored;
    return updated;
  }

  /** Adopt Python's text for a reopened document. It may be formatted anew, which is no edit. */
  function finishOpening(draft, copy) {
    const opened = { ...copy, text: draft.text, opening: undefined };
    if (readDocument(opened.key)?.text === copy.text) writeDocument(opened);
    copies.set(draft.key, opened);
  }

  app.openDocumentKey = () => copies.get(app.parts.draft.key)?.key;

  app.reopen = ({ key, text, settings }, command = "reopen") => {
    // Python gets a fresh key, because Undo can still reach drafts that have the old one.
    const draftKey = newKey();
    copies.set(draftKey, { ...readDocument(key), key, text, settings: null, opening: true });
    app.send(command, { text, key: draftKey });
    if (settings) app.send("adopt_settings", settings);
  };

  app.on(["draft", "controls", "serverBusy"], () => {
    const { draft } = app.parts;
    const copy = copies.get(draft.key);
    if (copy?.opening) finishOpening(draft, copy);
    // While Python is busy, an unknown draft may be about to be replaced by the one asked for.
    if (copy || !app.ui.serverBusy) onSaved(save());
  });
}

/**
 * Start autosave on a served page, and open the first of these that exists: this tab's own work
 * from before a reload, the scenario or example in the URL, or the latest edited document.
 */
export function autosaveServedPage(app, origin) {
  const example = new URLSearchParams(location.search).get("example");
  const packed = new URLSearchParams(location.hash.slice(1)).get("scenario");
  const linkId = `${origin}:${hashText(`${example}${packed}`)}`;
  const sessionKey = `ctbn-explorer:tab:${linkId}`;
  const legacyKey = migrateLegacyWork(`ctbn-explorer:${linkId}`);
  const beforeReload = tryOrNull(() => JSON.parse(sessionStorage.getItem(sessionKey)));
  const ownWork = beforeReload ?? (legacyKey && readDocument(legacyKey));
  const latest = latestEdited(origin);

  let lastSaved;
  startAutosave(app, origin, (saved) => {
    if (saved === lastSaved) return;
    lastSaved = saved;
    tryOrNull(() => sessionStorage.setItem(sessionKey, JSON.stringify(saved)));
  });

  if (ownWork) {
    const key = changedInAnotherTab(ownWork) ? newKey() : ownWork.key;
    app.reopen({ ...ownWork, key }, "restore");
  } else if (packed) {
    app.send("open_link", { packed });
  } else if (example) {
    app.send("open_example", { name: example });
  } else if (latest) {
    app.reopen(latest, "restore");
  }
  // Pasting another scenario's link changes only the hash, which does not load the page again.
  window.addEventListener("hashchange", () => location.reload());
}

/** Start autosave in a notebook. A cell that is run again, even in a new kernel, finds its edits. */
export function autosaveNotebook(app, scenarioId) {
  const notebookName = location.pathname.split("/").at(-1);
  const origin = `${scenarioId} in ${notebookName}`;
  const latest = latestEdited(origin);
  startAutosave(app, origin, () => {});
  if (latest) app.reopen({ ...latest, settings: null }, "resume");
}
