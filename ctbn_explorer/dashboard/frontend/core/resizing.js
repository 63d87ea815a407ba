// Lets any card fill the page, and lets the gaps between cards be dragged.

import { html, morph, trackDrag } from "./dom.js";
import { clamp } from "./numbers.js";
import { iconButton } from "./widgets.js";

// A divider lies on one edge of a `pane`. It sets a CSS variable to the pane's size, as a
// percentage of the size of its `container`.
const DIVIDERS = [
  {
    label: "Width of the network and inspector",
    variable: "--left",
    container: "main",
    pane: ".left",
    edge: "right",
  },
  {
    label: "Height of the network",
    variable: "--network",
    container: ".left",
    pane: ".network:not(:only-child)",
    edge: "bottom",
  },
  {
    label: "Height of the charts",
    variable: "--charts",
    container: ".right",
    pane: ".jump-chart",
    edge: "top",
  },
  {
    label: "Width of the first chart",
    variable: "--jump",
    container: ".right",
    pane: ".jump-chart",
    edge: "right",
  },
  {
    label: "Width of the views beside the timeline",
    variable: "--dock",
    container: ".desk",
    pane: ".tabs",
    edge: "left",
  },
];

// These limits keep the cards on both sides of a divider usable.
const MIN_PERCENT = 15;
const MAX_PERCENT = 75;

const PIXELS_FOR_KEY = { ArrowLeft: -30, ArrowUp: -30, ArrowRight: 30, ArrowDown: 30 };

/** Give every card a button in its corner that makes it fill the page. */
export function addEnlargeButtons(app, root) {
  for (const card of root.querySelectorAll(".card")) addEnlargeButton(app, card);
  app.onFirst(["enlarged"], () => root.classList.toggle("magnified", Boolean(app.ui.enlarged)));

  // The step-through replaces other cards, so opening or closing it restores the usual layout.
  let wasSteppingThrough = false;
  app.on(["step_through"], () => {
    const isSteppingThrough = Boolean(app.parts.step_through);
    if (isSteppingThrough !== wasSteppingThrough) app.setUi({ enlarged: null });
    wasSteppingThrough = isSteppingThrough;
  });
}

function addEnlargeButton(app, card) {
  const corner = html("div", { class: "corner-button" });
  const name = card.getAttribute("aria-label");
  const enlarge = () => app.setUi({ enlarged: name });
  const shrink = () => app.setUi({ enlarged: null });

  function draw() {
    const isEnlarged = app.ui.enlarged === name;
    card.classList.toggle("enlarged", isEnlarged);
    if (isEnlarged) morph(corner, iconButton("shrink", `Shrink: ${name}`, shrink));
    else morph(corner, iconButton("enlarge", `Enlarge: ${name}`, enlarge));
  }

  card.append(corner);
  app.onFirst(["enlarged"], draw);
  draw();
}

/** Add a draggable divider to each pane that this page has. */
export function addDividers(root) {
  for (const divider of DIVIDERS) addDivider(root, divider);
}

function addDivider(root, divider) {
  const { label, variable, edge } = divider;
  const container = root.querySelector(divider.container);
  const pane = root.querySelector(divider.pane);
  if (!pane) return;
  const isVertical = edge === "left" || edge === "right";
  const dimension = isVertical ? "width" : "height";
  const coordinate = isVertical ? "clientX" : "clientY";
  const direction = edge === "right" || edge === "bottom" ? 1 : -1;
  const toPercent = (pixels) => (100 * pixels) / container.getBoundingClientRect()[dimension];
  const currentPercent = () => toPercent(pane.getBoundingClientRect()[dimension]);

  function resize(startPercent, pixelsMoved) {
    const wanted = startPercent + direction * toPercent(pixelsMoved);
    const percent = clamp(wanted, MIN_PERCENT, MAX_PERCENT);
    root.style.setProperty(variable, `${percent}%`);
    bar.ariaValueNow = Math.round(percent);
  }

  const bar = html("div", {
    class: `divider ${edge}-edge ${variable.slice(2)}-divider`,
    role: "separator",
    tabindex: 0,
    title: "Drag to resize; double-click to restore",
    "aria-label": label,
    "aria-orientation": isVertical ? "vertical" : "horizontal",
    "aria-valuenow": 50,
    onfocus() {
      bar.ariaValueNow = Math.round(currentPercent());
    },
    onpointerdown(press) {
      const startPercent = currentPercent();
      press.preventDefault();
      trackDrag(press, (move) => resize(startPercent, move[coordinate] - press[coordinate]));
    },
    onkeydown(event) {
      const pixels = PIXELS_FOR_KEY[event.key];
      if (!pixels) return;
      event.preventDefault();
      event.stopPropagation();
      resize(currentPercent(), pixels);
    },
    ondblclick: () => root.style.removeProperty(variable),
  });
  pane.append(bar);
}
