// The documents that this browser keeps, and the name and description of the open one.

import { button, h, iconButton, morph } from "../core/dom.js";
import { dialog } from "../core/notices.js";
import { attempt, documents, newKey, remove, write } from "./storage.js";

const parsed = ({ text }) => attempt(() => JSON.parse(text)) ?? {};
const nameOf = (document) => parsed(document).name || "Untitled";

function summary(document) {
  const names = parsed(document).network?.nodes?.map(({ name }) => name) ?? [];
  const nodes = names.length > 5 ? `${names.length} nodes` : names.join(", ") || "no nodes";
  const when = new Date(document.time).toLocaleString(undefined, {
    dateStyle: "medium",
    timeStyle: "short",
  });
  return `${document.edited ? "Edited" : "Opened"} ${when} · ${nodes}`;
}

export function recent(app, root) {
  const list = h("ul", { class: "documents" });
  const deleted = new Map(); // these can be brought back until the dialog closes

  function change(action) {
    if (action() === false)
      app.tell(["message"], { refusal: "This browser has no room for that." });
    draw();
  }

  function duplicate(document) {
    const text = JSON.stringify({ ...parsed(document), name: `${nameOf(document)} (copy)` });
    return write({ ...document, key: newKey(), text, time: Date.now(), edited: true });
  }

  function line(document) {
    const [{ key }, name] = [document, nameOf(document)];
    if (deleted.has(key)) {
      return h(
        "li",
        {},
        h("p", { class: "hint" }, `Deleted ${name}.`),
        button("Bring it back", () => change(() => write(document) && deleted.delete(key))),
      );
    }
    const isOpen = key === app.openKey();
    return h(
      "li",
      {},
      h("p", {}, h("b", {}, name), h("span", { class: "hint" }, summary(document))),
      button(
        isOpen ? "Open now" : "Reopen",
        () => {
          app.reopen(document);
          box.close();
        },
        { disabled: isOpen, "aria-label": !isOpen && `Reopen ${name}` },
      ),
      button("Duplicate", () => change(() => duplicate(document)), {
        "aria-label": `Duplicate ${name}`,
      }),
      iconButton(
        "bin",
        `Delete ${name}`,
        () =>
          change(() => {
            deleted.set(key, document);
            remove(key);
          }),
        { disabled: isOpen },
      ),
    );
  }

  function draw() {
    morph(list, [...documents(), ...deleted.values()].sort((a, b) => b.time - a.time).map(line));
  }

  draw();
  const box = dialog(
    root,
    "Recent work",
    h("p", { class: "hint" }, "Kept in this browser only. Save makes a file to keep or hand in."),
    list,
  );
}

export function describe(app, root) {
  const name = h("input", { type: "text", value: app.document.name ?? "", autofocus: true });
  const description = h("textarea", { rows: 4, value: app.document.description ?? "" });
  const onsubmit = () => app.send("describe", { name: name.value, description: description.value });
  dialog(
    root,
    "About this scenario",
    h(
      "form",
      { method: "dialog", onsubmit },
      h("label", {}, "Scenario name", name),
      h("label", {}, "Description", description),
      h("footer", {}, h("button", { class: "primary" }, "Done")),
    ),
  );
}
