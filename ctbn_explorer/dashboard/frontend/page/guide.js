// Three pointers for a first visit, one at a time. They block nothing; Escape or any other click ends them.

import { button, clamp, h, morph } from "../core/dom.js";
import { remember, remembered } from "../storage/storage.js";

// What each points at, how far across and down it, and its words.
const POINTERS = [
  [
    ".network .card-body",
    0.15,
    0.8,
    "Draw a network",
    "Double-click to add a node. Drop a parent on its child to connect them. Or choose an example above.",
  ],
  [
    ".timeline .card-body",
    0.4,
    0.55,
    "Say what was observed",
    "Click a state's row for one moment, or drag along it for an interval.",
  ],
  [".run", 0.5, 1, "Press Run", "The chains fill in what was not observed."],
];

export function guide(app, root) {
  const layer = h("div", { role: "note", "aria-label": "Guide" });
  app.ui.guide = !remembered("guided");
  let at = 0;

  function close() {
    if (!app.ui.guide) return;
    remember("guided", 1);
    at = 0;
    app.set({ guide: false });
  }

  function next() {
    at += 1;
    root.querySelector(POINTERS[at][0]).scrollIntoView({ block: "nearest" });
    draw();
  }

  function callout([selector, across, down, title, words]) {
    const [box, frame] = [
      root.querySelector(selector).getBoundingClientRect(),
      root.getBoundingClientRect(),
    ];
    const left = clamp(box.left - frame.left + across * box.width - 30, 4, frame.width - 300);
    const style = `left:${left}px;top:${box.top - frame.top + down * box.height + 10}px`;
    const action = at < POINTERS.length - 1 ? button("Next", next) : button("Got it", close);
    return (
      box.width > 0 &&
      h(
        "div",
        { class: "callout", style },
        h("b", {}, title),
        h("p", {}, words),
        h("footer", {}, `${at + 1} of ${POINTERS.length}`, action),
      )
    );
  }

  const draw = () => morph(layer, app.ui.guide && app.parts.draft && callout(POINTERS[at]));
  app.on(["guide", "draft", "large"], () => requestAnimationFrame(draw));
  app.on(["key"], (event) => event.key === "Escape" && close());
  app.on(["controls"], () => app.parts.controls.running && close());
  root.addEventListener("pointerup", (event) => event.target.closest(".callout") || close(), true);
  new ResizeObserver(draw).observe(root);
  return layer;
}
