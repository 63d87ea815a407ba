// What the browser stores: a few settings, and the user's documents, each under a key of its own.

const PREFIX = "ctbn-explorer:";
const DOCUMENT = `${PREFIX}document:`;
const MOST_UNEDITED = 12; // examples and files that were only looked at; edited work is never dropped

export function attempt(action) {
  try {
    return action();
  } catch {
    return null; // storage can be full or switched off
  }
}

export const remembered = (name) => attempt(() => localStorage.getItem(PREFIX + name));
export const remember = (name, text) =>
  attempt(() => localStorage.setItem(PREFIX + name, text) ?? true);
export const newKey = () => Math.random().toString(36).slice(2, 12);
const stored = (storage) => attempt(() => Object.keys(storage())) ?? [];

// A document is { key, text, time, edited, origin, settings }. `origin` names what its page began with.
export const read = (key) => attempt(() => JSON.parse(localStorage.getItem(DOCUMENT + key)));
export const remove = (key) => attempt(() => localStorage.removeItem(DOCUMENT + key));

// The latest first.
export function documents() {
  const keys = stored(() => localStorage).filter((name) => name.startsWith(DOCUMENT));
  return keys
    .map((name) => read(name.slice(DOCUMENT.length)))
    .filter((one) => one?.text)
    .sort((a, b) => b.time - a.time);
}

// Says whether there was room.
export function write(document) {
  const put = () =>
    attempt(() => localStorage.setItem(DOCUMENT + document.key, JSON.stringify(document)) ?? true);
  if (document.edited && put()) return true;
  const unedited = documents().filter(({ key, edited }) => !edited && key !== document.key);
  const spare = ({ text }, i) =>
    document.edited || text === document.text || i >= MOST_UNEDITED - 1;
  for (const { key } of unedited.filter(spare)) remove(key);
  return Boolean(put());
}

// The first release kept one text for each origin, and one for each tab under `tabName`.
// Each becomes a document. Returns the key of this tab's, if it had one.
export function adoptOldWork(tabName) {
  let own = null;
  for (const storage of [() => localStorage, () => sessionStorage]) {
    for (const name of stored(storage)) {
      const [, origin] = name.match(/^ctbn-explorer:([0-9a-f]{12})(:-?\d+)?$/) ?? [];
      if (!origin) continue;
      const text = storage().getItem(name);
      const twin = documents().find((one) => one.text === text && one.edited);
      const document = twin ?? { key: newKey(), text, time: Date.now(), edited: true, origin };
      if (!write(document)) continue;
      storage().removeItem(name);
      if (name === tabName) own = document.key;
    }
  }
  return own;
}
