// Any card can fill the page, and the gaps between cards can be dragged.

import { clamp, drag, h, iconButton, morph } from "./dom.js";

export function enlargeable(app, root) {
  for (const card of root.querySelectorAll(".card")) {
    const [corner, name] = [h("div", { class: "corner-button" }), card.getAttribute("aria-label")];
    const draw = () => {
      const large = app.ui.enlarged === name;
      card.classList.toggle("enlarged", large);
      morph(
        corner,
        iconButton(large ? "shrink" : "enlarge", `${large ? "Shrink" : "Enlarge"}: ${name}`, () =>
          app.set({ enlarged: large ? null : name }),
        ),
      );
    };
    card.append(corner);
    app.on(["enlarged"], draw, true);
    draw();
  }
  app.on(["enlarged"], () => root.classList.toggle("magnified", Boolean(app.ui.enlarged)), true);
  let teaching = false;
  app.on(["lesson"], () => {
    if (teaching !== Boolean(app.parts.lesson)) app.set({ enlarged: null });
    teaching = Boolean(app.parts.lesson);
  });
}

// The style variable that each sets; what it is a share of; the element whose size it is, and on
// which of its edges the divider lies; and the divider's name.
const DIVIDERS = [
  ["--left", "main", ".left", "right", "Width of the network and inspector"],
  ["--network", ".left", ".network:not(:only-child)", "bottom", "Height of the network"],
  ["--charts", ".right", ".jump-chart", "top", "Height of the charts"],
  ["--jump", ".right", ".jump-chart", "right", "Width of the first chart"],
  ["--dock", ".desk", ".tabs", "left", "Width of the views beside the timeline"],
];

function divider(root, [variable, outer, inner, edge, label]) {
  const [whole, sized] = [root.querySelector(outer), root.querySelector(inner)];
  if (!sized) return;
  const upright = ["left", "right"].includes(edge);
  const [size, axis] = upright ? ["width", "clientX"] : ["height", "clientY"];
  const sense = ["right", "bottom"].includes(edge) ? 1 : -1;
  const share = () =>
    (100 * sized.getBoundingClientRect()[size]) / whole.getBoundingClientRect()[size];

  function resize(from, pixels) {
    const wanted = clamp(
      from + (100 * sense * pixels) / whole.getBoundingClientRect()[size],
      15,
      75,
    );
    root.style.setProperty(variable, `${wanted}%`);
    bar.ariaValueNow = Math.round(wanted);
  }

  const bar = h("div", {
    class: `divider ${edge}-edge ${variable.slice(2)}-divider`,
    role: "separator",
    tabindex: 0,
    title: "Drag to resize; double-click to restore",
    "aria-label": label,
    "aria-orientation": upright ? "vertical" : "horizontal",
    "aria-valuenow": 50,
    onfocus: () => {
      bar.ariaValueNow = Math.round(share());
    },
    onpointerdown(event) {
      const from = share();
      event.preventDefault();
      drag(
        event,
        (next) => resize(from, next[axis] - event[axis]),
        () => {},
      );
    },
    onkeydown(event) {
      const by = { ArrowLeft: -30, ArrowUp: -30, ArrowRight: 30, ArrowDown: 30 }[event.key];
      if (!by) return;
      event.preventDefault();
      event.stopPropagation();
      resize(share(), by);
    },
    ondblclick: () => root.style.removeProperty(variable),
  });
  sized.append(bar);
}

export function dividers(root) {
  for (const each of DIVIDERS) divider(root, each);
}
