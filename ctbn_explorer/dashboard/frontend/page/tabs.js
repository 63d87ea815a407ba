// The tabs below the main screen. Python describes each tab's controls, notes and tables, and this
// file draws them. The charts are Bokeh's, and figure.js draws those.

import { classes, html, morph } from "../core/dom.js";
import { chooseFile } from "../core/files.js";
import { button, checkbox, labelled, pressed, select, textBox } from "../core/widgets.js";
import { createFigure } from "./figure.js";

const EMPTY_TAB = { controls: [], notes: [], captions: [], widths: [], tables: [] };

/** Put a word, such as "and", between each item and the next. */
function joinWith(word, items) {
  return items.map((item, i) => [i > 0 && html("em", {}, word), item]);
}

/** Draw clauses joined by "or", each a box of terms joined by "and". A click removes a term. */
function conditionEditor(clauses, onRemove) {
  const boxes = clauses.map((terms, clause) => {
    const buttons = terms.map(([node, text, isValid]) =>
      button(`${text} ×`, () => onRemove([clause, node]), {
        class: isValid ? "term" : "term stale",
        "aria-label": `Remove ${text}`,
      }),
    );
    return html("span", { class: "clause" }, joinWith("and", buttons));
  });
  const attributes = { class: "condition", role: "group", "aria-label": "Condition" };
  return html("div", attributes, joinWith("or", boxes));
}

/** Draw one control from Python's description. `asked` highlights one that needs an answer. */
function tabControl(app, tab, description) {
  const { kind, key, label, options, value, primary, asked, hint, example } = description;
  const setValue = (chosen) => app.send("set_in_tab", { tab, key, value: chosen }, label);
  const buttonAttributes = {
    class: primary && "primary",
    "data-key": label,
    "aria-pressed": description.pressed?.toString(),
  };
  switch (kind) {
    case "menu":
      return labelled(label, select(label, options, value, setValue, { class: asked && "asked" }));
    case "box": {
      const box = textBox(label, value, setValue, {
        class: classes(example ? "medium" : "short", asked && "asked"),
        title: hint,
        placeholder: example && `such as ${example}`,
      });
      return labelled(label, box);
    }
    case "pair": {
      const members = options.map((member) => tabControl(app, tab, member));
      return html("span", { class: "pair" }, members);
    }
    case "condition":
      return conditionEditor(value, setValue);
    case "checkbox":
      return html("label", { class: "tick" }, checkbox(value, setValue), label);
    case "progress":
      return html("progress", { max: 1, value, "aria-label": "Progress" });
    case "break":
      return html("hr");
    case "file":
      return button(label, () => chooseFile(app, "open_data", label), buttonAttributes);
    default:
      return button(label, () => app.send("press_in_tab", { tab, key }, label), buttonAttributes);
  }
}

function tabNote([kind, text]) {
  return html("p", { class: kind === "fault" ? "fault" : "note", "data-kind": kind }, text);
}

function tableRow(tag, texts) {
  const cells = texts.map((text) => html(tag, {}, text));
  return html("tr", {}, cells);
}

/** Turn each row's first cell into a button, which is filled as far as the row's share. */
function rowsToChoose(app, tab, rows, { key, value, shares }) {
  return rows.map(([first, ...rest], i) => {
    const choose = () => app.send("set_in_tab", { tab, key, value: first });
    const attributes = { ...pressed(first === value), style: `--share: ${100 * shares[i]}%` };
    return [button(first, choose, attributes), ...rest];
  });
}

function tabTable(app, tab, { title, columns, rows, leading, choice }) {
  const cells = choice ? rowsToChoose(app, tab, rows, choice) : rows;
  const body = cells.map((row) => tableRow("td", row));
  return html(
    "div",
    {
      class: classes("listing", leading && "leading", choice && "choices"),
      tabindex: 0,
      role: "group",
      "aria-label": title,
    },
    html("h3", {}, title),
    html("table", {}, tableRow("th", columns), body),
  );
}

/** Create the card with the tabs, open at `first`. If it is `alone`, it offers no other tab. */
export function tabsCard(app, { first = "Posterior", alone = false } = {}) {
  const tabStrip = html("div", { class: "card-head switch" });
  const controls = html("div", { class: "controls" });
  const notes = html("div", { class: "notes" });
  const laterControls = html("div", { class: "controls under" });
  const tables = html("div", { class: "contents" });
  const figures = [];
  const panel = html(
    "div",
    { class: "sheet", tabindex: 0, role: "group", "aria-label": "The chosen view" },
    controls,
    notes,
    laterControls,
    html("div", { class: "figures" }, tables),
  );
  const label = alone ? first : "More views";
  const card = html("section", { class: "card tabs", "aria-label": label }, tabStrip, panel);
  let chosen = first;
  let isOnScreen = false;

  /** Tell Python which tab is visible, since it computes only that one. */
  function reportVisibleTab() {
    app.ui.visibleTab = isOnScreen ? chosen : null;
    app.requestFrame();
    draw();
  }

  function showTab(title) {
    chosen = title;
    // Presentation mode has nothing below the screen to scroll to.
    if (app.ui.large && !app.ui.docked) app.setUi({ docked: true });
    if (!app.ui.docked) card.scrollIntoView({ behavior: "smooth", block: "start" });
    reportVisibleTab();
  }

  function showNetwork() {
    app.setUi({ docked: false });
    const network = card.closest(".page").querySelector(".network");
    network?.scrollIntoView({ behavior: "smooth", block: "end" });
  }

  function drawTabStrip() {
    const tabButton = (title) => button(title, () => showTab(title), pressed(title === chosen));
    const dockLabel = app.ui.docked ? "Below" : "Beside the timeline";
    const toggleDock = () => app.setUi({ docked: !app.ui.docked });
    const dockButton = button(dockLabel, toggleDock, { class: "dock roomy" });
    morph(tabStrip, app.parts.tabs.map(tabButton), dockButton);
  }

  function drawControls(descriptions) {
    const drawOne = (description) => tabControl(app, chosen, description);
    const placeOfNotes = descriptions.findIndex(({ kind }) => kind === "notes");
    const countAbove = placeOfNotes < 0 ? descriptions.length : placeOfNotes;
    morph(controls, descriptions.slice(0, countAbove).map(drawOne));
    morph(laterControls, descriptions.slice(countAbove + 1).map(drawOne));
  }

  function drawFigures(captions) {
    while (figures.length < captions.length) {
      figures.push(createFigure());
      tables.before(figures.at(-1).element);
    }
    const charts = captions.length ? app.parts.tab_figures : [];
    figures.forEach((figure, i) => figure.show(charts[i], captions[i]));
  }

  function draw() {
    if (!app.parts.tabs) return;
    if (alone) morph(tabStrip, html("h2", {}, chosen));
    else drawTabStrip();
    const tab = app.parts.tab?.title === chosen ? app.parts.tab : EMPTY_TAB;
    drawControls(tab.controls);
    morph(notes, tab.notes.map(tabNote));
    drawFigures(tab.captions);
    figures.forEach(({ element }, i) => element.setAttribute("class", tab.widths[i] ?? ""));
    morph(
      tables,
      tab.tables.map((table) => tabTable(app, chosen, table)),
    );
  }

  function noteVisibility(entries) {
    isOnScreen = entries.at(-1).isIntersecting;
    reportVisibleTab();
  }

  new IntersectionObserver(noteVisibility, { rootMargin: "0px 0px -30px 0px" }).observe(panel);
  app.ui.visibleTab = null;
  app.on(["tabs", "tab", "tab_figures", "docked"], draw);
  app.on(["closed"], () => drawFigures([]));
  if (alone) return card;

  app.on(["docked"], () => {
    if (app.ui.docked) card.closest(".page").scrollIntoView({ block: "start" });
  });
  app.on(["showTab"], showTab);
  app.on(["message"], (message) => {
    if (message.reveal) showTab(message.reveal);
    if (message.canvas) showNetwork();
  });
  return card;
}
