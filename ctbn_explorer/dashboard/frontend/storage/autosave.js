// @ts-check
// Saves each edit in the browser. opening.js decides which document a page begins with.
//
// Python calls the document that it has open a draft. Several tabs can have drafts of one stored
// document, so only an edit ever changes its text, and an edit of an outdated draft is stored apart.

import { newKey, readDocument, writeDocument } from "./storage.js";

/** @import { App, Draft, Settings, StoredDocument } from "../core/types.js" */

/**
 * What this tab knows of one draft.
 * @typedef {object} Copy
 * @property {StoredDocument} document As this tab last read or wrote it.
 * @property {boolean} wasEdited Whether it counted as edited when it was opened.
 * @property {string} [draftText] Python's text for it, which may be formatted differently.
 */

const NO_ROOM = "This browser cannot keep a copy of your work. Use Save.";
const KEPT_APART = "This document was also changed in another tab. Recent has both versions.";

/**
 * Pick the settings that are kept with a document.
 * @param {Settings} controls
 */
function settingsIn({ method, chains, seed }) {
  return { method, chains, seed };
}

/**
 * Start the copy of a draft that did not come from storage.
 * @param {Draft} draft
 * @param {string} origin
 * @returns {Copy}
 */
function firstCopy({ key, text, edited }, origin) {
  // A notebook's draft outlives the page, and another tab may have edited what was stored for it.
  const isTaken = (readDocument(key)?.text ?? text) !== text;
  const document = { key: isTaken ? newKey() : key, text, time: Date.now(), edited, origin };
  return { document, wasEdited: false };
}

/**
 * Store the open document whenever it changes, and pass it to `onSaved`.
 * This also gives `app` the methods `openDocument` and `reopen`.
 * @param {App} app
 * @param {string} origin
 * @param {(saved: StoredDocument) => void} onSaved
 */
export function startAutosave(app, origin, onSaved) {
  /** @type {Map<string, Copy>} */
  const copies = new Map(); // By the key that Python has for the draft.
  let lastDraftKey = "";
  let hasWarned = false;

  /** @param {StoredDocument} document */
  function write(document) {
    const wasStored = writeDocument(document);
    if (!wasStored && !hasWarned) app.emit(["message"], { refusal: NO_ROOM });
    hasWarned = !wasStored;
    return wasStored;
  }

  /**
   * Store a draft's new text.
   * @param {Copy} copy
   * @param {Draft} draft
   */
  function saveEdit(copy, { text, edited }) {
    const stored = readDocument(copy.document.key);
    const isOutdated = stored && stored.text !== copy.document.text && stored.text !== text;
    const key = isOutdated ? newKey() : copy.document.key;
    const changes = { key, text, origin, time: Date.now(), edited: edited || copy.wasEdited };
    copy.document = { ...copy.document, ...changes };
    copy.draftText = text;
    if (isOutdated) app.emit(["message"], { note: KEPT_APART });
    // The old key would lead a reload to the older text that is still stored under it.
    if (!write(copy.document)) copy.document.key = newKey();
  }

  /**
   * Store a draft's settings, and the draft itself if it is missing. That is no edit.
   * @param {Copy} copy
   */
  function saveSettings({ document }) {
    const stored = readDocument(document.key) ?? document;
    const time = stored.edited ? stored.time : Date.now();
    write({ ...stored, time, settings: document.settings });
  }

  /**
   * Store a draft if it or its settings have changed, or if it has just come on screen.
   * @param {Draft} draft
   * @param {Settings | undefined} settings Undefined leaves them as they were.
   */
  function save(draft, settings) {
    const copy = copies.get(draft.key) ?? firstCopy(draft, origin);
    copies.set(draft.key, copy);
    copy.draftText ??= draft.edited ? copy.document.text : draft.text;
    const hasNewSettings =
      settings && JSON.stringify(settings) !== JSON.stringify(copy.document.settings);
    if (hasNewSettings) copy.document = { ...copy.document, settings };
    if (draft.text !== copy.draftText) saveEdit(copy, draft);
    else if (hasNewSettings || draft.key !== lastDraftKey) saveSettings(copy);
    lastDraftKey = draft.key;
    return copy.document;
  }

  /**
   * Say whether a draft is more than one that Python held on the way to the one asked for.
   * @param {Draft} draft
   */
  const matters = (draft) => draft.edited || copies.has(draft.key);

  app.openDocument = () => copies.get(app.parts.draft.key)?.document;

  app.reopen = (document, command = "reopen") => {
    // Python gets a fresh key, because Undo can still reach drafts that have the old one.
    const key = newKey();
    copies.set(key, { document, wasEdited: document.edited });
    app.send(command, { text: document.text, key });
    if (document.settings) app.send("adopt_settings", { key, ...settingsIn(document.settings) });
    return key;
  };

  app.on(["draft", "controls", "serverBusy"], () => {
    const { draft, controls } = app.parts;
    // While Python is busy, the controls may still be those of another document.
    if (!app.ui.serverBusy) onSaved(save(draft, settingsIn(controls)));
    else if (matters(draft)) onSaved(save(draft, undefined));
  });

  // If a document is edited and left between two frames, no frame shows its last version.
  app.on(["message"], ({ left }) => {
    const isOnScreenAgain = left?.draft.key === app.parts.draft.key;
    if (left && !isOnScreenAgain && matters(left.draft)) save(left.draft, left.settings);
  });
}
