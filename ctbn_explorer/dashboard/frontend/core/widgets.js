// @ts-check
// Buttons, menus, text boxes and the other small elements that the cards share.

import { html, ignoreSecondClick, svg } from "./dom.js";
import { abandonChoice, handleMenuKey } from "./menu_keys.js";
import { shortenAll } from "./names.js";

/** @import { App } from "./types.js" */

/**
 * @typedef {Record<string, unknown>} Attributes
 * @typedef {unknown} Content Anything that `html` accepts as a child.
 * @typedef {HTMLInputElement & { isEditing?: boolean, renderedValue: string }} TextBox
 */

// Each icon is an SVG path in a square of side 16.
const ICONS = {
  undo: "M6 3 2.5 6.5 6 10M3 6.5h7a3.5 3.5 0 0 1 0 7H7",
  redo: "m10 3 3.5 3.5L10 10M13 6.5H6a3.5 3.5 0 0 0 0 7h3",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "m4 4 8 8M12 4l-8 8",
  bin: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  left: "M10 3 5 8l5 5",
  right: "m6 3 5 5-5 5",
  up: "M3 10l5-5 5 5",
  down: "m3 6 5 5 5-5",
  grip: "M5 3h.1M11 3h.1M5 8h.1M11 8h.1M5 13h.1M11 13h.1",
  theme: "M13.5 9.5A6 6 0 1 1 6.5 2.5a5 5 0 0 0 7 7z",
  screen: "M2 3h12v8H2zM6 14h4M8 11v3",
  pencil: "m3 13 .7-3L11 2.7 13.3 5 6 12.3zM9.5 4.2l2.3 2.3",
  enlarge: "M9.5 2.5h4v4M13.5 2.5 9 7M6.5 13.5h-4v-4M2.5 13.5 7 9",
  shrink: "M13 7H9V3M9 7l4.5-4.5M3 9h4v4M7 9l-4.5 4.5",
  dock: "M2 3h12v10H2zM10 3v10",
  help: "M5.5 6a2.5 2.5 0 1 1 3.6 2.2C8.3 8.7 8 9.1 8 10M8 12.6v.2",
};

const ICONS_THAT_REMOVE = ["bin", "close"];

/**
 * Create a button.
 * @param {Content} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Attributes} attributes
 */
export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, label);
}

/**
 * Create a button that shows an icon. Its label is the tooltip, and is read by screen readers.
 * @param {keyof typeof ICONS} icon
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Attributes} attributes
 */
export function iconButton(icon, label, onclick, attributes = {}) {
  const outline = svg("path", { d: ICONS[icon] });
  const picture = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, outline);
  const defaults = { class: "icon", title: label, "aria-label": label };

  /** @param {MouseEvent} event */
  function click(event) {
    if (ICONS_THAT_REMOVE.includes(icon)) ignoreSecondClick();
    onclick(event);
  }

  return button(picture, click, { ...defaults, ...attributes });
}

/**
 * Return the attribute that shows whether a toggle button is on.
 * @param {unknown} isOn
 */
export function pressed(isOn) {
  return { "aria-pressed": String(Boolean(isOn)) };
}

/**
 * Create a checkbox.
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onToggle
 * @param {Attributes} attributes
 */
export function checkbox(checked, onToggle, attributes = {}) {
  /** @param {{ target: HTMLInputElement }} event */
  const onchange = ({ target }) => onToggle(target.checked);
  return html("input", { type: "checkbox", checked, onchange, ...attributes });
}

/**
 * Create a drop-down menu.
 * @param {string} label
 * @param {(string | [value: string | number, text: string])[]} options
 * @param {string | number} value
 * @param {(value: string) => void} onChoose
 * @param {Attributes} attributes
 */
export function select(label, options, value, onChoose, attributes = {}) {
  const items = options.map((option) => {
    const [key, text] = Array.isArray(option) ? option : [option, option];
    return html("option", { value: key }, text);
  });
  const defaults = {
    "aria-label": label,
    "data-key": label,
    value,
    /** @param {{ target: HTMLSelectElement }} event */
    onchange: ({ target }) => onChoose(target.value),
    onkeydown: handleMenuKey,
    onpointerdown: abandonChoice,
    onblur: abandonChoice,
  };
  return html("select", { ...defaults, ...attributes }, items);
}

/**
 * Create a menu whose options come under headings, each with a short description.
 * While it is closed, a hidden first option shows the chosen name without its description.
 * @param {string} label
 * @param {[heading: string, options: [name: string, description: string][]][]} groups
 * @param {string} value
 * @param {(value: string) => void} onChoose
 * @param {Attributes} attributes
 */
export function groupedSelect(label, groups, value, onChoose, attributes = {}) {
  /** @param {{ target: HTMLSelectElement }} event */
  function onchange({ target }) {
    const chosen = target.value;
    const [hiddenOption] = target.options;
    hiddenOption.value = chosen;
    hiddenOption.text = chosen;
    hiddenOption.selected = true;
    onChoose(chosen);
  }
  const menu = select(label, [], value, onChoose, { ...attributes, onchange });
  menu.append(html("option", { value, hidden: true }, value));
  for (const [heading, options] of groups) {
    const items = options.map(([name, text]) =>
      html("option", { value: name }, `${name}: ${text}`),
    );
    menu.append(html("optgroup", { label: heading }, items));
  }
  menu.value = value;
  return menu;
}

/**
 * Create a text box that commits on Enter or on losing the focus, and reverts on Escape.
 * Numbers are committed as text too, because Python parses them and explains any mistake.
 * @param {string} label
 * @param {string | number} value
 * @param {(text: string, origin: string) => void} onCommit Its `origin` is meant for `app.send`.
 * @param {Attributes} attributes
 */
export function textBox(label, value, onCommit, attributes = {}) {
  /** @param {{ target: TextBox }} event */
  function commit({ target }) {
    if (!target.isEditing) return;
    target.isEditing = false;
    if (target.value !== target.renderedValue) onCommit(target.value, label);
  }
  return html("input", {
    type: "text",
    "aria-label": label,
    "data-key": label,
    value,
    spellcheck: "false",
    autocomplete: "off",
    /** @param {{ target: TextBox }} event */
    oninput({ target }) {
      target.isEditing = true;
    },
    /** @param {{ target: TextBox }} event */
    onfocus: ({ target }) => target.select(),
    onblur: commit,
    /** @param {{ key: string, target: TextBox }} event */
    onkeydown({ key, target }) {
      if (key === "Enter") commit({ target });
      if (key === "Escape") {
        target.isEditing = false;
        target.value = target.renderedValue;
      }
    },
    ...attributes,
  });
}

/**
 * Commit what is being typed, if this element is a text box. The focus stays where it is.
 * @param {Element} element
 */
export function commitTyping(element) {
  if (element.matches("input")) element.dispatchEvent(new FocusEvent("blur"));
}

/**
 * Give a control a visible label.
 * @param {Content} text
 * @param {Content} control
 */
export function labelled(text, control) {
  return html("label", { class: "labelled" }, html("span", {}, text), control);
}

/**
 * Return the content of a card's header.
 * @param {string} title
 * @param {string} hint
 * @param {Content[]} actions
 */
export function cardHeader(title, hint, ...actions) {
  return [
    html("h2", {}, title),
    html("p", { class: "hint", title: hint }, hint),
    html("div", { class: "actions" }, actions),
  ];
}

/**
 * Create one entry of a legend.
 * @param {string} kind The CSS class that draws the sample.
 * @param {Content} text
 */
export function legendEntry(kind, text) {
  return html("span", {}, html("i", { class: `swatch ${kind}` }), text);
}

/**
 * Create a dot in the colour of a state.
 * @param {App} app
 * @param {number} state
 */
export function stateDot(app, state) {
  return html("i", { class: "dot", style: `background:${app.stateColour(state)}` });
}

/**
 * Return a state's dot and its shortened name. By default, the name fits the inspector's grid.
 * @param {App} app
 * @param {string[]} states
 * @param {number} state
 * @param {number} [maxLetters]
 */
export function stateLabel(app, states, state, maxLetters) {
  const roomInGrid = app.ui.enlarged === "Inspector" ? 18 : 9;
  return [stateDot(app, state), shortenAll(states, maxLetters ?? roomInGrid)[state]];
}

/**
 * Open a modal dialog inside `root`, and return it. It removes itself when it is closed.
 * @param {HTMLElement} root
 * @param {string} title
 * @param {Content[]} content
 * @returns {HTMLDialogElement}
 */
export function openDialog(root, title, ...content) {
  const closeButton = iconButton("close", "Close", () => dialog.close());
  const header = html("header", {}, html("h2", {}, title), closeButton);
  const attributes = { "aria-label": title, onclose: () => dialog.remove() };
  /** @type {HTMLDialogElement} */
  const dialog = html("dialog", attributes, header, content);
  root.append(dialog);
  dialog.showModal();
  return dialog;
}
