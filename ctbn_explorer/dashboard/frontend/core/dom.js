// Builds elements, and updates old ones in place. Strings always become text, never HTML.
//
// A card draws itself by building its content afresh with `html` and `svg`, and passing it to
// `morph`, which changes only what differs. Elements carry three extra properties for this:
//   handlers       the event handlers that were given as attributes
//   renderedValue  the value that an input was last drawn with
//   isEditing      whether the user is changing an input, whose value must then be left alone

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

// A press that moves no further than this is a click, since a hand is never quite still.
const CLICK_PIXELS = 4;

/**
 * Create an HTML element. Attributes named "on…" are event handlers. Attributes and children that
 * are false, null or undefined are left out, and arrays of children are flattened.
 */
export function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** Create an SVG element, in the same way as `html`. */
export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

function fill(element, attributes, children) {
  element.handlers = {};
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) {
      element[name] = value;
      element.handlers[name] = value;
    } else if (name === "value" && element.nodeName !== "OPTION") {
      element.renderedValue = String(value);
    } else if (value !== false && value != null) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  const present = children.flat(Infinity).filter((child) => child || child === 0);
  element.append(...present);
  // A menu can be given its value only once it has its options.
  if (element.renderedValue !== undefined) element.value = element.renderedValue;
  return element;
}

/**
 * Make `parent` hold `children`, reusing its elements so that focus, typing and clicks survive.
 *
 * An element with a data-id is reused only for the child with the same one, wherever that now is.
 * The others are paired off in order.
 */
export function morph(parent, ...children) {
  const wanted = children.flat(Infinity).filter(Boolean);
  const nodes = wanted.map((child) =>
    typeof child === "string" ? document.createTextNode(child) : child,
  );
  const oldNodes = [...parent.childNodes];
  const partners = pairOff(oldNodes, nodes);
  const reused = new Set(partners);
  for (const old of oldNodes) if (!reused.has(old)) old.remove();
  let next = parent.firstChild;
  nodes.forEach((fresh, i) => {
    const old = partners[i];
    if (old) patch(old, fresh);
    if (old && old === next) next = old.nextSibling;
    else parent.insertBefore(old ?? fresh, next);
  });
}

/** Return, for each new node, the old one that can be made into it, or null. */
function pairOff(oldNodes, newNodes) {
  const idOf = (node) => node.getAttribute?.("data-id");
  const byId = new Map(oldNodes.filter(idOf).map((old) => [idOf(old), old]));
  const inOrder = oldNodes.filter((old) => !idOf(old)).values();
  return newNodes.map((fresh) => {
    const old = idOf(fresh) ? byId.get(idOf(fresh)) : inOrder.next().value;
    return old?.nodeName === fresh.nodeName && old.type === fresh.type ? old : null;
  });
}

function patch(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  copyAttributes(old, fresh);
  copyHandlers(old, fresh);
  morph(old, [...fresh.childNodes]);
  copyValue(old, fresh);
}

function copyAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function copyHandlers(old, fresh) {
  const names = Object.keys({ ...old.handlers, ...fresh.handlers });
  for (const name of names) old[name] = fresh.handlers[name];
  old.handlers = fresh.handlers;
}

function copyValue(old, fresh) {
  const value = fresh.renderedValue;
  old.renderedValue = value;
  if (old.type === "checkbox") old.checked = fresh.hasAttribute("checked");
  else if (value !== undefined && !old.isEditing && old.value !== value) old.value = value;
}

/** Wrap content that comes and goes, so that `morph` does not rebuild the elements after it. */
export function optional(content) {
  return html("div", { class: "contents" }, content);
}

/** Join class names, leaving out those that are false. */
export function classes(...names) {
  return names.filter(Boolean).join(" ");
}

/** Return the values of an element's CSS variables, such as --ink, by their bare names. */
export function themeColours(element, names) {
  const style = getComputedStyle(element);
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

/**
 * Follow the pointer from the event `press` until it is released.
 *
 * `onMove(event)` is called once it has moved too far for a click. `onEnd(event, moved)` is called
 * at the end, if it is given. Its event is null if the browser cancelled the gesture.
 */
export function trackDrag(press, onMove, onEnd) {
  const listening = new AbortController();
  const options = { signal: listening.signal };
  let moved = false;

  function move(event) {
    const distance = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
    if (distance > CLICK_PIXELS) moved = true;
    if (moved) onMove(event);
  }

  function end(event) {
    listening.abort();
    onEnd?.(event, moved);
  }

  window.addEventListener("pointermove", move, options);
  window.addEventListener("pointerup", end, options);
  window.addEventListener("pointercancel", () => end(null), options);
}

/**
 * Ignore the rest of a double-click whose first click has removed something.
 *
 * Its second click would land on whatever has taken that thing's place, such as the next row's bin.
 */
export function ignoreSecondClick() {
  const listening = new AbortController();

  function filter(event) {
    if (event.detail < 2) {
      listening.abort();
      return;
    }
    event.preventDefault();
    event.stopPropagation();
    window.dispatchEvent(new Event("pointercancel")); // The press may have begun a drag.
  }

  for (const type of ["mousedown", "click", "dblclick"]) {
    window.addEventListener(type, filter, { capture: true, signal: listening.signal });
  }
}
