// Three pointers for a first visit. They block nothing, and the first click or Escape puts them away.

import { button, h, morph } from "./dom.js";
import { remember, remembered } from "./keeping.js";

// What each points at, how far across and down it, and its words.
const POINTERS = [
  [".network .card-body", 0.15, 0.9, "1. Draw a network", "Double-click to add a node. Drop a parent on its child to connect them. Or choose an example above."],
  [".timeline .card-body", 0.5, 0.75, "2. Say what was observed", "Click a state's row for one moment, or drag along it for an interval."],
  [".run", 0.5, 1, "3. Press Run", "The chains fill in what was not observed."],
];

export function guide(app, root) {
  const layer = h("div", { role: "note", "aria-label": "Guide" });
  app.ui.guide = !remembered("guided");

  function close() {
    if (!app.ui.guide) return;
    remember("guided", 1);
    app.set({ guide: false });
  }

  function callout([selector, across, down, title, words], i) {
    const [box, frame] = [root.querySelector(selector).getBoundingClientRect(), root.getBoundingClientRect()];
    const style = `left:${box.left - frame.left + across * box.width - 30}px;top:${box.top - frame.top + down * box.height + 10}px`;
    return box.width > 0 && h("div", { class: "callout", style }, i === POINTERS.length - 1 && button("Got it", close), h("b", {}, title), words);
  }

  const draw = () => morph(layer, app.ui.guide && app.parts.draft && POINTERS.map(callout));
  app.on(["guide", "draft", "large"], () => requestAnimationFrame(draw));
  app.on(["key"], (event) => event.key === "Escape" && close());
  app.on(["controls"], () => app.parts.controls.running && close());
  root.addEventListener("pointerup", close, true);
  new ResizeObserver(draw).observe(root);
  return layer;
}
