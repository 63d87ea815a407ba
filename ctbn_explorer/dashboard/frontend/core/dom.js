// Builds elements, and brings old ones up to date in place. Strings always become text, never HTML.

function fill(element, attributes, children) {
  element.handlers = {};
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = element.handlers[name] = value;
    else if (name === "value" && element.nodeName !== "OPTION") element.wanted = String(value);
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  if (element.wanted !== undefined) element.value = element.wanted;
  return element;
}

export function h(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function s(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function patch(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const { name } of [...old.attributes])
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of Object.keys({ ...old.handlers, ...fresh.handlers }))
    old[name] = fresh.handlers[name];
  old.handlers = fresh.handlers;
  morph(old, [...fresh.childNodes]);
  old.wanted = fresh.wanted;
  if (old.type === "checkbox") old.checked = fresh.hasAttribute("checked");
  else if (old.wanted !== undefined && !old.typing && old.value !== old.wanted)
    old.value = old.wanted;
}

// Makes `parent` hold `children`, reusing elements so that focus, typing and clicks survive.
export function morph(parent, ...children) {
  const wanted = children.flat(Infinity).filter(Boolean);
  const old = [...parent.childNodes];
  wanted.forEach((child, i) => {
    const fresh = typeof child === "string" ? document.createTextNode(child) : child;
    if (!old[i]) parent.append(fresh);
    else if (old[i].nodeName === fresh.nodeName && old[i].type === fresh.type) patch(old[i], fresh);
    else old[i].replaceWith(fresh);
  });
  old.slice(wanted.length).forEach((child) => child.remove());
}

// Optional content keeps its place, so that what follows it is not rebuilt when it comes and goes.
export function maybe(content) {
  return h("div", { class: "contents" }, content);
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function iconButton(icon, label, onclick, attributes = {}) {
  const picture = s(
    "svg",
    { viewBox: "0 0 16 16", "aria-hidden": "true" },
    s("path", { d: ICONS[icon] }),
  );
  return button(picture, onclick, {
    class: "icon",
    title: label,
    "aria-label": label,
    ...attributes,
  });
}

// On a closed menu these keys would choose, and so act, unseen. They open it instead.
function openFirst(event) {
  const moves = /^(Arrow|Page|Home|End|\S$)/.test(event.key);
  if (!moves || event.ctrlKey || event.metaKey || event.altKey || isOpen(event.target)) return;
  event.preventDefault();
  event.target.showPicker?.();
}

const isOpen = (menu) => CSS.supports("selector(:open)") && menu.matches(":open");

export function select(label, options, value, choose, attributes = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const onchange = (event) => choose(event.target.value);
  return h(
    "select",
    {
      "aria-label": label,
      "data-key": label,
      value,
      onchange,
      onkeydown: openFirst,
      ...attributes,
    },
    pairs.map(([key, text]) => h("option", { value: key }, text)),
  );
}

// A menu whose options come in [heading, options] groups, each option with a line about it.
// When it is closed, a hidden option shows the chosen name alone.
export function groupedSelect(label, groups, value, choose, attributes = {}) {
  const onchange = ({ target }) => {
    const chosen = target.value;
    Object.assign(target.options[0], { value: chosen, text: chosen, selected: true });
    choose(chosen);
  };
  const menu = select(label, [], value, choose, { ...attributes, onchange });
  menu.append(
    h("option", { value, hidden: true }, value),
    ...groups.map(([heading, options]) =>
      h(
        "optgroup",
        { label: heading },
        options.map(([key, line]) => h("option", { value: key }, `${key}: ${line}`)),
      ),
    ),
  );
  menu.value = value;
  return menu;
}

// A text box that reports its text on Enter or on leaving, and goes back on Escape.
export function field(label, value, commit, attributes = {}) {
  const finish = ({ target }) => {
    if (!target.typing) return;
    target.typing = false;
    if (target.value !== target.wanted) commit(target.value, label);
  };
  return h("input", {
    type: "text",
    "aria-label": label,
    "data-key": label,
    value,
    spellcheck: "false",
    autocomplete: "off",
    oninput: ({ target }) => {
      target.typing = true;
    },
    onfocus: ({ target }) => target.select(),
    onblur: finish,
    onkeydown: (event) => {
      if (event.key === "Enter") finish(event);
      if (event.key === "Escape")
        Object.assign(event.target, { typing: false, value: event.target.wanted });
    },
    ...attributes,
  });
}

export function labelled(text, control) {
  return h("label", { class: "labelled" }, h("span", {}, text), control);
}

export function cardHead(title, hint, ...actions) {
  return [
    h("h2", {}, title),
    h("p", { class: "hint", title: hint }, hint),
    h("div", { class: "actions" }, actions),
  ];
}

// Follows one press of the pointer. `moved` is false for a click.
export function drag(event, onmove, onend) {
  const origin = [event.clientX, event.clientY];
  let moved = false;
  const stop = new AbortController();
  const listen = (type, handler) => window.addEventListener(type, handler, { signal: stop.signal });
  listen("pointermove", (next) => {
    moved ||= Math.hypot(next.clientX - origin[0], next.clientY - origin[1]) > 4;
    if (moved) onmove(next);
  });
  listen("pointerup", (last) => {
    stop.abort();
    onend(last, moved);
  });
  listen("pointercancel", () => {
    stop.abort();
    onend(null, moved);
  });
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const brief = (value, digits = 3) => String(Number(value.toPrecision(digits)));
// About how many Latin letters wide a text is.
export const breadth = (text) =>
  [...text].reduce((sum, letter) => sum + (letter.codePointAt(0) > 0x2e7f ? 1.9 : 1), 0);
export function clip(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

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
  theme: "M13.5 9.5A6 6 0 1 1 6.5 2.5a5 5 0 0 0 7 7z",
  screen: "M2 3h12v8H2zM6 14h4M8 11v3",
  pencil: "m3 13 .7-3L11 2.7 13.3 5 6 12.3zM9.5 4.2l2.3 2.3",
  enlarge: "M9.5 2.5h4v4M13.5 2.5 9 7M6.5 13.5h-4v-4M2.5 13.5 7 9",
  shrink: "M13 7H9V3M9 7l4.5-4.5M3 9h4v4M7 9l-4.5 4.5",
  dock: "M2 3h12v10H2zM10 3v10",
  help: "M5.5 6a2.5 2.5 0 1 1 3.6 2.2C8.3 8.7 8 9.1 8 10M8 12.6v.2",
};
