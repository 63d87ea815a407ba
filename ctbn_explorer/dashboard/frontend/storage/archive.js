// @ts-check
// One file that holds all the stored documents. A browser keeps a separate storage for each
// address and port, and this file carries the work from one to another.

import { addDocuments, listDocuments, newKey, tryOrNull } from "./storage.js";

/** @import { StoredDocument } from "../core/types.js" */

const FORMAT = "ctbn-explorer-documents";
const VERSION = 1;

/**
 * Say whether a value can be listed as a document. Python checks the rest when it is opened.
 * @param {Partial<StoredDocument> | null} value
 */
function isDocument(value) {
  const text = value?.text;
  if (typeof text !== "string" || !Number.isFinite(value?.time)) return false;
  const nodes = tryOrNull(() => JSON.parse(text).network.nodes);
  return Array.isArray(nodes) && nodes.every((node) => typeof node?.name === "string");
}

/** Return the text of a file that holds every stored document. */
export function exportDocuments() {
  const documents = listDocuments().filter(isDocument);
  return `${JSON.stringify({ format: FORMAT, version: VERSION, documents }, null, 1)}\n`;
}

/**
 * Return the documents in a file, or throw an error that says what is wrong with it.
 * @param {string} text
 * @returns {StoredDocument[]}
 */
function readArchive(text) {
  const archive = tryOrNull(() => JSON.parse(text));
  if (archive?.network) throw new Error("This file holds one scenario, so use Open for it.");
  if (archive?.format !== FORMAT || !Array.isArray(archive.documents)) {
    throw new Error("This file was not made by Export all, or it is damaged.");
  }
  if (archive.version !== VERSION) {
    throw new Error("This file needs a newer version of CTBN Explorer.");
  }
  const damaged = archive.documents.map(isDocument).indexOf(false);
  if (damaged >= 0) throw new Error(`Document ${damaged + 1} of this file is damaged.`);
  return archive.documents;
}

/**
 * Store those of a file's documents that are not here yet. If it throws, nothing has changed.
 * @param {string} fileText
 * @returns {{ added: number, known: number }} How many were new, and how many were not.
 */
export function importDocuments(fileText) {
  const documents = readArchive(fileText);
  /** @type {StoredDocument[]} */
  const here = listDocuments();
  const added = [];
  for (const { text, time, edited, origin, settings } of documents) {
    // An unedited copy may be evicted, so it cannot stand in for edited work.
    if (here.some((other) => other.text === text && (other.edited || !edited))) continue;
    // A new key overwrites nothing, and a time in the future would pose as the latest for ever.
    const stamp = { key: newKey(), time: Math.min(time, Date.now()), edited: Boolean(edited) };
    const imported = { ...stamp, text, origin, settings };
    added.push(imported);
    here.push(imported);
  }
  if (!addDocuments(added)) throw new Error("This browser has no room for these documents.");
  return { added: added.length, known: documents.length - added.length };
}
