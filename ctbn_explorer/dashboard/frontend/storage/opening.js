// @ts-check
// Decides which document a page opens with, and starts autosave.

import { startAutosave } from "./autosave.js";
import { listDocuments, migrateLegacyWork, newKey, readDocument, tryOrNull } from "./storage.js";

/** @import { App, StoredDocument } from "../core/types.js" */

/**
 * Return a 32-bit hash. It is part of stored keys, so the formula must not change.
 * @param {string} text
 */
function hashText(text) {
  let hash = 0;
  for (const letter of text) hash = (Math.imul(hash, 31) + (letter.codePointAt(0) ?? 0)) | 0;
  return hash;
}

/** Return the example or the packed scenario that the address names. Either may be null. */
function linkInAddress() {
  const example = new URLSearchParams(location.search).get("example");
  const packed = new URLSearchParams(location.hash.slice(1)).get("scenario");
  return { example, packed };
}

function removeLinkFromAddress() {
  const address = new URL(location.href);
  address.searchParams.delete("example");
  address.hash = "";
  history.replaceState(history.state, "", address);
}

/**
 * Return the name, without its prefix, under which a tab keeps its work at the present address.
 * @param {string} origin
 */
function addressId(origin) {
  const { example, packed } = linkInAddress();
  return `${origin}:${hashText(`${example}${packed}`)}`;
}

/** @param {string} origin */
const sessionKey = (origin) => `ctbn-explorer:tab:${addressId(origin)}`;

/** @param {string} origin */
function latestEdited(origin) {
  /** @type {StoredDocument[]} */
  const documents = listDocuments();
  return documents.find((stored) => stored.edited && stored.origin === origin);
}

/**
 * Return the document that this tab had before a reload, with any later edits from other tabs.
 * @param {string} origin
 * @param {boolean} hasLink
 * @returns {StoredDocument | null}
 */
function workBeforeReload(origin, hasLink) {
  const legacyKey = migrateLegacyWork(`ctbn-explorer:${addressId(origin)}`);
  const own = tryOrNull(() => JSON.parse(sessionStorage.getItem(sessionKey(origin)) ?? ""));
  if (!own?.text) return legacyKey && readDocument(legacyKey);
  const stored = readDocument(own.key) ?? own;
  const isOutdated = stored.text !== own.text;
  // A link gives its own scenario. And a newer copy is an edit that there was no room to store.
  if (isOutdated && (hasLink || own.time > stored.time)) return { ...own, key: newKey() };
  return { ...stored, settings: own.settings };
}

/**
 * Open the first of these that exists: this tab's own work from before a reload, the scenario or
 * example in the address, or the latest edited document. Return the key of the draft.
 * @param {App} app
 * @param {string} origin
 */
function openFirstDocument(app, origin) {
  const { example, packed } = linkInAddress();
  const hasLink = Boolean(example || packed);
  const work = workBeforeReload(origin, hasLink) ?? (hasLink ? null : latestEdited(origin));
  if (work) return app.reopen(work, "restore");
  const key = newKey();
  if (packed) app.send("open_link", { packed, key });
  else if (example) app.send("open_example", { name: example, key });
  return key;
}

/**
 * Start autosave on a served page, and open its first document.
 *
 * A link stays in the address only while the page shows what it names. So a reload gives the
 * tab's own work, and following the link again gives the link's scenario.
 * @param {App} app
 * @param {string} origin
 */
export function autosaveServedPage(app, origin) {
  /** @type {StoredDocument | undefined} */
  let lastSaved;

  /** @param {StoredDocument} saved */
  function rememberForReload(saved) {
    if (saved === lastSaved) return;
    lastSaved = saved;
    const { example, packed } = linkInAddress();
    const hasMovedOn = saved.edited || app.parts.draft.key !== firstKey;
    if ((example || packed) && hasMovedOn) {
      tryOrNull(() => sessionStorage.removeItem(sessionKey(origin)));
      removeLinkFromAddress();
    }
    tryOrNull(() => sessionStorage.setItem(sessionKey(origin), JSON.stringify(saved)));
  }

  startAutosave(app, origin, rememberForReload);
  const firstKey = openFirstDocument(app, origin);
  // Pasting another scenario's link changes only the hash, which does not load the page again.
  window.addEventListener("hashchange", () => location.reload());
}

/**
 * Start autosave in a notebook. A cell that is run again, even in a new kernel, finds its edits.
 * @param {App} app
 * @param {string} scenarioId
 */
export function autosaveNotebook(app, scenarioId) {
  const notebookName = location.pathname.split("/").at(-1);
  const origin = `${scenarioId} in ${notebookName}`;
  const latest = latestEdited(origin);
  startAutosave(app, origin, () => {});
  if (latest) app.reopen({ ...latest, settings: undefined }, "resume");
}
