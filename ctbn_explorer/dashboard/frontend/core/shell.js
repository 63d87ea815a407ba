// The root element around the cards, with its theme and keyboard shortcuts.

import { html } from "./dom.js";
import { fitFont } from "./font.js";
import { commitTyping } from "./widgets.js";
import { readSetting } from "../storage/storage.js";

// Each of these keys of `app.ui` is mirrored by a CSS class on the root.
const MODES = ["dark", "large", "docked"];

/** Close the observation editor, or restore an enlarged card if nothing is open inside it. */
function handleEscape(app) {
  const somethingIsOpen = app.ui.selectedMark != null || app.parts.step_through;
  if (somethingIsOpen) app.setUi({ selectedMark: null });
  else app.setUi({ enlarged: null });
}

/** Handle Escape, and the shortcuts for Undo, Redo and Save. */
function handleShortcut(app, event) {
  const key = event.key.toLowerCase();
  if (key === "escape") handleEscape(app);
  if (!event.ctrlKey && !event.metaKey) return;

  // Text that is being typed has an undo history of its own.
  const [target] = event.composedPath();
  if (key !== "s" && (target.isEditing || target.closest("dialog"))) return;
  if (key === "s") commitTyping(target);

  if (key === "z") app.send("move_in_history", { steps: event.shiftKey ? 1 : -1 });
  else if (key === "y") app.send("move_in_history", { steps: 1 });
  else if (key === "s") app.send("save");
  else return;
  event.preventDefault();
}

/** Follow the notebook's theme. A served page follows its URL, the last choice, or the system. */
function prefersDark(served) {
  if (!served) {
    const { dataset, classList } = document.body;
    return dataset.jpThemeLight === "false" || classList.contains("vscode-dark");
  }
  const inUrl = new URLSearchParams(location.search).get("theme");
  if (inUrl) return inUrl === "dark";
  const stored = readSetting("dark");
  if (stored !== null) return stored === "true";
  return matchMedia("(prefers-color-scheme: dark)").matches;
}

function setLanguageAndViewport() {
  document.documentElement.lang = "en";
  if (document.querySelector("meta[name=viewport]")) return;
  const content = "width=device-width, initial-scale=1";
  document.head.append(html("meta", { name: "viewport", content }));
}

/** Create the root element. `served` is true if it has the browser's tab to itself. */
export function createRoot(app, served, extraClasses = "") {
  // The last two classes keep a notebook from typesetting names as mathematics.
  const root = html("div", {
    class: `page ${extraClasses} ${served ? "served" : "embedded"} tex2jax_ignore mathjax_ignore`,
    tabindex: -1,
  });
  fitFont(root);

  function applyModes() {
    for (const mode of MODES) root.classList.toggle(mode, Boolean(app.ui[mode]));
    if (served) document.documentElement.style.colorScheme = app.ui.dark ? "dark" : "light";
  }
  app.ui.dark = prefersDark(served);
  app.onFirst(MODES, applyModes);
  applyModes();

  const keyboardTarget = served ? document : root;
  keyboardTarget.addEventListener("keydown", (event) => {
    handleShortcut(app, event);
    app.emit(["key"], event);
    // A notebook would take the keys for its own commands.
    if (!served) event.stopPropagation();
  });
  if (served) setLanguageAndViewport();
  else root.onmousedown = (event) => event.stopPropagation();
  return root;
}
