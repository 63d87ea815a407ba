// Arcs that are being learned, each as solid as it is probable.

import { button, h, morph, s } from "../core/dom.js";
import { arrow } from "./shapes.js";

export function beliefs(app) {
  const layer = s("g", { class: "beliefs passive" });
  const bar = h("div", { class: "learning", hidden: true, role: "status" });
  const marks = new Map(); // an arc keeps its element, so that it can fade

  function mark(key) {
    if (!marks.has(key)) {
      marks.set(key, layer.appendChild(s("g", { class: "arc", style: "--belief: 0" })));
      marks.get(key).getBoundingClientRect(); // so that it starts from nothing
    }
    return marks.get(key);
  }

  function drawArcs(spots, zoom, isBlocked) {
    const arcs = (app.parts.beliefs?.arcs ?? []).filter(([a, b]) => spots.has(a) && spots.has(b));
    const keys = new Set(arcs.map(([a, b]) => JSON.stringify([a, b])));
    for (const [key, element] of marks) {
      if (keys.has(key)) continue;
      element.style.setProperty("--belief", 0);
      element.querySelector("text")?.remove();
      element.removeAttribute("data-arc");
    }
    for (const [parent, child, probability, fate] of arcs) {
      const [from, to] = [spots.get(parent), spots.get(child)];
      const bend = isBlocked(from, to) ? 75 : 18;
      const { line, head, middle } = arrow(from, to, bend, 11 / Math.sqrt(Math.min(zoom, 1)));
      const element = mark(JSON.stringify([parent, child]));
      element.setAttribute("class", `arc ${fate}`);
      element.setAttribute("data-arc", `${parent} to ${child}`);
      element.style.setProperty("--belief", fate === "missed" ? 1 : probability ** 1.5);
      const unsure = probability >= 0.3 && probability <= 0.95;
      morph(
        element,
        s("path", { class: "line", d: line }),
        s("path", { class: "head", d: head }),
        unsure &&
          s(
            "text",
            { ...middle, "font-size": (app.ui.large ? 15 : 12) / zoom },
            `${Math.round(100 * probability)}%`,
          ),
      );
    }
  }

  app.on(["beliefs"], () => {
    const { words, progress, arcs } = app.parts.beliefs ?? {};
    bar.hidden = !words;
    if (!words) return;
    const press = (key) => () => app.send("press_in_tab", { tab: "Data", key });
    const fates = ["found", "missed", "invented"].filter((fate) =>
      arcs.some((arc) => arc[3] === fate),
    );
    morph(
      bar,
      h("strong", {}, words),
      fates.some((fate) => fate !== "found") &&
        h(
          "span",
          { class: "legend" },
          fates.map((fate) => h("span", {}, h("i", { class: `swatch ${fate}` }), fate)),
        ),
      progress === null
        ? [
            button("Use arcs and rates", press("adopt"), { class: "primary" }),
            button("Hide", press("forget")),
          ]
        : [
            h("progress", { max: 1, value: progress, "aria-label": "Learning arcs" }),
            button("Stop", press("cancel")),
          ],
    );
  });
  return { layer, bar, drawArcs };
}
