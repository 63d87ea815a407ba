// The card under the network: the selected node, or the evidence as a table.

import { button, h, morph } from "../core/dom.js";
import { evidenceTable } from "../timeline/evidence.js";
import { inspector } from "./inspector.js";

export function side(app) {
  const head = h("div", { class: "card-head switch" });
  const bodies = {
    node: h("div", { class: "card-body form" }),
    evidence: h("div", { class: "card-body form" }),
  };
  const pages = { node: inspector(app, draw), evidence: evidenceTable(app, draw) };
  let [selected, count, follow] = [null, 0, false];

  function draw() {
    // On a projector it stays folded until it is asked for, and its own tab folds it again.
    const folded = app.ui.large && !app.ui.unfolded && app.ui.enlarged !== "Inspector";
    const shown = (name) => app.ui.side === name && !folded;
    const tab = (name, label) =>
      button(label, () => app.set({ side: name, unfolded: !shown(name) }), {
        "aria-pressed": String(shown(name)),
      });
    head.parentElement.classList.toggle("folded", folded);
    morph(
      head,
      tab("node", "Inspector"),
      tab("evidence", `Evidence table (${app.observations.length})`),
    );
    for (const [name, body] of Object.entries(bodies)) body.hidden = !shown(name);
    const [body, focused] = [bodies[app.ui.side], head.getRootNode().activeElement];
    const key = body.contains(focused) && focused.dataset.key;
    morph(body, pages[app.ui.side]());
    if (key && !focused.isConnected)
      [...body.querySelectorAll("[data-key]")].find((other) => other.dataset.key === key)?.focus();
  }

  function rename() {
    const box = bodies.node.querySelector(".name");
    box?.focus();
    box?.select();
  }

  app.on(["controls"], () => selected !== app.parts.controls.node && app.tell(["side"]));
  app.on(["draft", "problem", "side"], () => {
    selected = app.parts.controls.node;
    draw();
    if (app.ui.naming && app.nodes.length > count) {
      app.ui.naming = false;
      rename();
    }
    if (follow) [...bodies.evidence.querySelectorAll("tr:last-child select")].at(0)?.focus();
    [count, follow] = [app.nodes.length, false];
  });
  app.on(["large"], () => {
    app.ui.unfolded = false;
  });
  app.on(["large", "enlarged"], draw);
  app.on(["rename"], rename);
  app.on(["scrollSide"], () => {
    follow = true;
  });
  return h(
    "section",
    { class: "card side", "aria-label": "Inspector" },
    head,
    Object.values(bodies),
  );
}
