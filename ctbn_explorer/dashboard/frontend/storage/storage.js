// Reads and writes the browser's localStorage, which holds a few settings and the user's documents.
//
// Each document is stored under a key of its own, as JSON. `StoredDocument`, in core/types.js,
// lists its fields.

const PREFIX = "ctbn-explorer:";
const DOCUMENT_PREFIX = `${PREFIX}document:`;

// The first release stored bare texts under these keys. The first group is the origin.
const LEGACY_KEY = /^ctbn-explorer:([0-9a-f]{12})(:-?\d+)?$/;

// This keeps the list of recent work short. Edited documents are never evicted.
const MAX_UNEDITED = 12;

/** Return the result of `action`, or null if it throws, as full or disabled storage does. */
export function tryOrNull(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

/** Store a text, and say whether that worked. */
function setItem(name, text) {
  try {
    localStorage.setItem(name, text);
    return true;
  } catch {
    return false;
  }
}

/** Return a setting as text, or null if it has never been written. */
export function readSetting(name) {
  return tryOrNull(() => localStorage.getItem(PREFIX + name));
}

/** Store a setting as text, if the browser allows it. */
export function writeSetting(name, value) {
  setItem(PREFIX + name, value);
}

/** Return a random key for a document. */
export function newKey() {
  return Math.random().toString(36).slice(2, 12);
}

/** Return a stored document, or null if it is missing or damaged. */
export function readDocument(key) {
  return tryOrNull(() => JSON.parse(localStorage.getItem(DOCUMENT_PREFIX + key)));
}

/** Delete a stored document. */
export function removeDocument(key) {
  tryOrNull(() => localStorage.removeItem(DOCUMENT_PREFIX + key));
}

/** Return all the stored documents, the newest first. */
export function listDocuments() {
  const names = tryOrNull(() => Object.keys(localStorage)) ?? [];
  return names
    .filter((name) => name.startsWith(DOCUMENT_PREFIX))
    .map((name) => readDocument(name.slice(DOCUMENT_PREFIX.length)))
    .filter((stored) => stored?.text)
    .sort((a, b) => b.time - a.time);
}

/** Return the stored documents with each text once. An edited copy stands for the others. */
export function listDistinctDocuments() {
  const byText = new Map();
  for (const stored of listDocuments()) {
    const newer = byText.get(stored.text);
    if (!newer || (stored.edited && !newer.edited)) byText.set(stored.text, stored);
  }
  return [...byText.values()];
}

function storeDocument(document) {
  return setItem(DOCUMENT_PREFIX + document.key, JSON.stringify(document));
}

/** Store new documents without evicting any, and say whether all fitted. If not, none is kept. */
export function addDocuments(documents) {
  if (documents.every(storeDocument)) return true;
  for (const { key } of documents) removeDocument(key);
  return false;
}

/**
 * Store a document, and say whether there was room.
 *
 * If edited work does not fit, all unedited documents are evicted. An unedited document evicts
 * only its own duplicates, and the oldest of the others.
 */
export function writeDocument(document) {
  if (document.edited && storeDocument(document)) return true;
  const unedited = listDocuments().filter((other) => !other.edited && other.key !== document.key);
  unedited.forEach((other, rank) => {
    const isDuplicate = other.text === document.text;
    const isTooOld = rank >= MAX_UNEDITED - 1;
    if (document.edited || isDuplicate || isTooOld) removeDocument(other.key);
  });
  return storeDocument(document);
}

/**
 * Turn the texts that the first release stored into documents.
 *
 * That release kept one text for each origin in localStorage, and one for each tab in
 * sessionStorage. Return the key of the document that was stored as `tabName`, or null.
 */
export function migrateLegacyWork(tabName) {
  let tabsKey = null;
  for (const storage of [tryOrNull(() => localStorage), tryOrNull(() => sessionStorage)]) {
    const names = tryOrNull(() => Object.keys(storage)) ?? [];
    for (const name of names) {
      const origin = name.match(LEGACY_KEY)?.[1];
      if (!origin) continue;
      const text = storage.getItem(name);
      const existing = listDocuments().find((stored) => stored.text === text && stored.edited);
      const migrated = existing ?? { key: newKey(), text, time: Date.now(), edited: true, origin };
      if (!writeDocument(migrated)) continue;
      storage.removeItem(name);
      if (name === tabName) tabsKey = migrated.key;
    }
  }
  return tabsKey;
}
