// Keeps each edit in the browser, and decides which document a page opens with.

import { adoptOldWork, attempt, documents, newKey, read, write } from "./storage.js";

function digest(text) {
  let hash = 0;
  for (const letter of text) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
  return hash;
}

const settingsOf = ({ method, chains, seed }) => ({ method, chains, seed });

// Writes the open document whenever it changes. `noted(place)` hears where the tab's work now is.
function keep(app, origin, noted) {
  const copies = new Map(); // for each of the server's keys: the document as this tab last had it
  let warned = false;

  function save() {
    const { draft, controls } = app.parts;
    const settings = settingsOf(controls);
    const known = copies.get(draft.key);
    const old = known ?? read(draft.key) ?? { key: draft.key, text: draft.text, edited: false };
    const changed = old.text !== draft.text && Boolean(known);
    if (known && !changed && JSON.stringify(known.settings) === JSON.stringify(settings))
      return noted(known);
    const now = {
      ...old,
      text: draft.text,
      origin,
      settings,
      time: Date.now(),
      edited: old.edited || changed,
    };
    // If another tab has changed this document since, both versions are kept.
    if (known && (read(old.key)?.text ?? old.text) !== old.text) now.key = newKey();
    copies.set(draft.key, now);
    const kept = write(now);
    if (!kept && !warned)
      app.tell(["message"], { refusal: "This browser cannot keep a copy of your work. Use Save." });
    warned = !kept;
    return noted(now);
  }

  app.openKey = () => copies.get(app.parts.draft.key)?.key;
  app.reopen = ({ key, text, settings }, command = "reopen") => {
    const alias = newKey(); // Undo can still reach the versions that were open under the old one
    copies.set(alias, { ...read(key), key, text, settings: null, arriving: true });
    app.send(command, { text, key: alias });
    if (settings) app.send("adopt_settings", settings);
  };
  app.on(["draft", "controls", "working"], () => {
    const known = copies.get(app.parts.draft.key);
    if (known?.arriving) copies.set(app.parts.draft.key, arrived(known, app.parts.draft.text));
    if (!app.ui.working || known) save();
  });
}

// The server may write the same document in other words, which is no edit.
function arrived(document, text) {
  const now = { ...document, text, arriving: undefined };
  if (read(now.key)?.text === document.text) write(now);
  return now;
}

// A reload finds this tab's own work. A new tab finds the latest edited, unless its link says otherwise.
export function keepWork(app, origin) {
  const example = new URLSearchParams(location.search).get("example");
  const packed = new URLSearchParams(location.hash.slice(1)).get("scenario");
  const link = `${origin}:${digest(`${example}${packed}`)}`;
  const tabName = `ctbn-explorer:tab:${link}`;
  const old = adoptOldWork(`ctbn-explorer:${link}`);
  const own = attempt(() => JSON.parse(sessionStorage.getItem(tabName))) ?? (old && read(old));
  const latest = documents().find((one) => one.edited && one.origin === origin);
  let last;
  keep(app, origin, (document) => {
    if (document !== last) attempt(() => sessionStorage.setItem(tabName, JSON.stringify(document)));
    last = document;
  });
  if (own)
    app.reopen(
      { ...own, key: (read(own.key) ?? own).text === own.text ? own.key : newKey() },
      "restore",
    );
  else if (packed) app.send("open_link", { packed });
  else if (example) app.send("open_example", { name: example });
  else if (latest) app.reopen(latest, "restore");
  window.addEventListener("hashchange", () => location.reload());
}

// The browser outlives the kernel, so a cell that is run again finds its edits here.
export function keepNotebookWork(app, scenario) {
  const origin = `${scenario} in ${location.pathname.split("/").at(-1)}`;
  const latest = documents().find((one) => one.edited && one.origin === origin);
  keep(app, origin, () => {});
  if (latest) app.reopen({ ...latest, settings: null }, "resume");
}
