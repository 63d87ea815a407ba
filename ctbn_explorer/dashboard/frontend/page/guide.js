// Three callouts for a first visit, shown one at a time.
// They block nothing. Escape, a click elsewhere or running the chains ends them.

import { html, morph } from "../core/dom.js";
import { clamp } from "../core/numbers.js";
import { button } from "../core/widgets.js";
import { readSetting, writeSetting } from "../storage/storage.js";

// Each callout points into the element `target`, at these fractions of its width and height.
const CALLOUTS = [
  {
    target: ".network .card-body",
    across: 0.15,
    down: 0.8,
    title: "Draw a network",
    text: "Double-click to add a node. Drop a parent on its child to connect them. Or choose an example above.",
  },
  {
    target: ".timeline .card-body",
    across: 0.4,
    down: 0.55,
    title: "Say what was observed",
    text: "Click a state's row for one moment, or drag along it for an interval.",
  },
  {
    target: ".run",
    across: 0.5,
    down: 1,
    title: "Press Run",
    text: "The chains fill in what was not observed.",
  },
];

/** Create the layer that holds the current callout. */
export function firstVisitGuide(app, root) {
  const layer = html("div", { role: "note", "aria-label": "Guide" });
  let current = 0;
  app.ui.guide = !readSetting("guided");

  function close() {
    if (!app.ui.guide) return;
    writeSetting("guided", 1);
    current = 0;
    app.setUi({ guide: false });
  }

  function next() {
    current += 1;
    root.querySelector(CALLOUTS[current].target).scrollIntoView({ block: "nearest" });
    draw();
  }

  function callout({ target, across, down, title, text }) {
    const box = root.querySelector(target).getBoundingClientRect();
    if (!box.width) return null; // The target is hidden in this layout.
    const page = root.getBoundingClientRect();
    const left = clamp(box.left - page.left + across * box.width - 30, 4, page.width - 300);
    const top = box.top - page.top + down * box.height + 10;
    const isLast = current === CALLOUTS.length - 1;
    const action = isLast ? button("Got it", close) : button("Next", next);
    return html(
      "div",
      { class: "callout", style: `left:${left}px;top:${top}px` },
      html("b", {}, title),
      html("p", {}, text),
      html("footer", {}, `${current + 1} of ${CALLOUTS.length}`, action),
    );
  }

  function draw() {
    const isShown = app.ui.guide && app.parts.draft;
    morph(layer, isShown && callout(CALLOUTS[current]));
  }

  function closeIfOutside(event) {
    if (!event.target.closest(".callout")) close();
  }

  app.on(["guide", "draft", "large"], () => requestAnimationFrame(draw));
  app.on(["key"], (event) => {
    if (event.key === "Escape") close();
  });
  app.on(["controls"], () => {
    if (app.parts.controls.running) close();
  });
  root.addEventListener("pointerup", closeIfOutside, { capture: true });
  new ResizeObserver(draw).observe(root);
  return layer;
}
