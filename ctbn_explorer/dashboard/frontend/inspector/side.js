// The card under the network. Its two tabs show the selected node, and the evidence as a table.

import { html, morph } from "../core/dom.js";
import { button, pressed } from "../core/widgets.js";
import { evidenceTable } from "../timeline/evidence.js";
import { nodeInspector } from "./inspector.js";

/** Redraw a form. If its focused control is replaced, focus the new one with the same data-key. */
function morphKeepingFocus(form, content) {
  const focused = form.getRootNode().activeElement;
  const key = form.contains(focused) && focused.dataset.key;
  morph(form, content);
  if (!key) return;
  if (focused.isConnected) {
    focused.focus({ preventScroll: true }); // It loses the focus if it is moved.
    return;
  }
  const controls = [...form.querySelectorAll("[data-key]")];
  controls.find((control) => control.dataset.key === key)?.focus();
}

/** Create the card. */
export function sideCard(app) {
  const header = html("div", { class: "card-head switch" });
  const forms = {
    node: html("div", { class: "card-body form" }),
    evidence: html("div", { class: "card-body form" }),
  };
  const builders = { node: nodeInspector(app, draw), evidence: evidenceTable(app, draw) };
  const card = html(
    "section",
    { class: "card side", "aria-label": "Inspector" },
    header,
    forms.node,
    forms.evidence,
  );
  let nodeShown = null;
  let nodeCount = 0;
  let focusLastRow = false;

  function draw() {
    // In presentation mode the card is collapsed until it is asked for. Its open tab collapses it.
    const { large, sideExpanded, sideTab, enlarged } = app.ui;
    const isCollapsed = large && !sideExpanded && enlarged !== "Inspector";
    const isOpen = (tab) => tab === sideTab && !isCollapsed;

    function tabButton(tab, label) {
      const toggle = () => app.setUi({ sideTab: tab, sideExpanded: !isOpen(tab) });
      return button(label, toggle, pressed(isOpen(tab)));
    }

    card.classList.toggle("folded", isCollapsed);
    const tableLabel = `Evidence table (${app.observations.length})`;
    morph(header, tabButton("node", "Inspector"), tabButton("evidence", tableLabel));
    for (const [tab, form] of Object.entries(forms)) form.hidden = !isOpen(tab);
    morphKeepingFocus(forms[sideTab], builders[sideTab]());
  }

  function focusNameBox() {
    const box = forms.node.querySelector(".name");
    box?.focus();
    box?.select();
  }

  /** Redraw, and move the focus to a node or a row that the user has just added. */
  function update() {
    nodeShown = app.parts.controls.node;
    draw();
    if (app.ui.nameNewNode && app.nodes.length > nodeCount) {
      app.ui.nameNewNode = false;
      focusNameBox();
    }
    if (focusLastRow) forms.evidence.querySelector("tr:last-child select")?.focus();
    nodeCount = app.nodes.length;
    focusLastRow = false;
  }

  app.on(["controls"], () => {
    if (nodeShown !== app.parts.controls.node) update();
  });
  app.on(["draft", "problem", "sideTab"], update);
  app.on(["large"], () => {
    app.ui.sideExpanded = false;
  });
  app.on(["large", "enlarged"], draw);
  app.on(["rename"], focusNameBox);
  app.on(["rowAdded"], () => {
    focusLastRow = true;
  });
  return card;
}
