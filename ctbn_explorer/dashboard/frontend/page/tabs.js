// The tabs under the main screen, drawn from the server's description of them.

import { button, field, h, labelled, morph, select } from "../core/dom.js";
import { chooseFile } from "../core/files.js";

// Clauses joined by "or", each a box of terms joined by "and". A click removes a term.
function condition(clauses, remove) {
  const joined = (items, word) => items.map((item, i) => [i > 0 && h("em", {}, word), item]);
  const term =
    (clause) =>
    ([node, words, known]) =>
      button(`${words} ×`, () => remove([clause, node]), {
        class: known ? "term" : "term stale",
        "aria-label": `Remove ${words}`,
      });
  const boxes = clauses.map((terms, i) =>
    h("span", { class: "clause" }, joined(terms.map(term(i)), "and")),
  );
  return h(
    "div",
    { class: "condition", role: "group", "aria-label": "Condition" },
    joined(boxes, "or"),
  );
}

function control(app, tab, { kind, key, label, options, value, primary, asked, hint, example }) {
  const set = (chosen) => app.send("set_in_tab", { tab, key, value: chosen }, label);
  if (kind === "menu")
    return labelled(label, select(label, options, value, set, { class: asked && "asked" }));
  if (kind === "box")
    return labelled(
      label,
      field(label, value, set, {
        class: `${example ? "medium" : "short"} ${asked ? "asked" : ""}`,
        title: hint,
        placeholder: example && `such as ${example}`,
      }),
    );
  if (kind === "pair")
    return h(
      "span",
      { class: "pair" },
      options.map((spec) => control(app, tab, spec)),
    );
  if (kind === "condition") return condition(value, set);
  if (kind === "tick")
    return h(
      "label",
      { class: "tick" },
      h("input", {
        type: "checkbox",
        checked: value,
        onchange: ({ target }) => set(target.checked),
      }),
      label,
    );
  if (kind === "progress") return h("progress", { max: 1, value, "aria-label": "Progress" });
  if (kind === "break") return h("hr");
  const press =
    kind === "file"
      ? () => chooseFile(app, "open_data", label)
      : () => app.send("press_in_tab", { tab, key }, label);
  return button(label, press, { class: primary && "primary", "data-key": label });
}

function table({ title, columns, rows, leading }) {
  return h(
    "div",
    {
      class: `listing ${leading ? "leading" : ""}`,
      tabindex: 0,
      role: "group",
      "aria-label": title,
    },
    h("h3", {}, title),
    h(
      "table",
      {},
      h(
        "tr",
        {},
        columns.map((name) => h("th", {}, name)),
      ),
      rows.map((row) =>
        h(
          "tr",
          {},
          row.map((cell) => h("td", {}, cell)),
        ),
      ),
    ),
  );
}

export function tabs(app, slots) {
  const [strip, controls, notes, tables] = [
    "card-head switch",
    "controls",
    "notes",
    "contents",
  ].map((name) => h("div", { class: name }));
  const cells = slots.map((slot) => h("figure", { hidden: true }, slot, h("figcaption")));
  const sheet = h(
    "div",
    { class: "sheet", tabindex: 0, role: "group", "aria-label": "The chosen view" },
    controls,
    notes,
    h("div", { class: "figures" }, cells, tables),
  );
  const card = h("section", { class: "card tabs", "aria-label": "More views" }, strip, sheet);
  let [chosen, onScreen] = ["Posterior", false];

  function report() {
    app.ui.tab = onScreen ? chosen : null;
    app.refresh();
    draw();
  }

  function reveal(title) {
    chosen = title;
    if (app.ui.large && !app.ui.docked) app.set({ docked: true });
    if (!app.ui.docked) card.scrollIntoView({ behavior: "smooth", block: "start" });
    report();
  }

  function draw() {
    if (!app.parts.tabs) return;
    morph(
      strip,
      app.parts.tabs.map((title) =>
        button(title, () => reveal(title), { "aria-pressed": String(title === chosen) }),
      ),
      button(
        app.ui.docked ? "Below" : "Beside the timeline",
        () => app.set({ docked: !app.ui.docked }),
        { class: "dock roomy" },
      ),
    );
    const tab =
      app.parts.tab?.title === chosen
        ? app.parts.tab
        : { controls: [], notes: [], captions: [], tables: [] };
    morph(
      controls,
      tab.controls.map((spec) => control(app, chosen, spec)),
    );
    morph(
      notes,
      tab.notes.map(([kind, text]) =>
        h("p", { class: kind === "fault" ? kind : "note", "data-kind": kind }, text),
      ),
    );
    cells.forEach((cell, i) => {
      cell.hidden = i >= tab.captions.length;
      cell.lastChild.textContent = tab.captions[i] ?? "";
    });
    morph(tables, tab.tables.map(table));
  }

  new IntersectionObserver(
    (entries) => {
      onScreen = entries.at(-1).isIntersecting;
      report();
    },
    { rootMargin: "0px 0px -30px 0px" },
  ).observe(sheet);
  app.ui.tab = null;
  app.on(["tabs", "tab", "docked"], draw);
  app.on(
    ["docked"],
    () => app.ui.docked && card.closest(".page").scrollIntoView({ block: "start" }),
  );
  app.on(["reveal"], reveal);
  app.on(["message"], (message) => message.reveal && reveal(message.reveal));
  app.on(["message"], (message) => {
    if (!message.canvas) return;
    app.set({ docked: false });
    card
      .closest(".page")
      .querySelector(".network")
      ?.scrollIntoView({ behavior: "smooth", block: "end" });
  });
  return card;
}
