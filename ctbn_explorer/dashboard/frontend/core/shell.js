// What every page has round its cards: the theme, and the keyboard.

import { h } from "./dom.js";
import { fitFont } from "./font.js";
import { remembered } from "../storage/storage.js";

function shortcuts(app, event) {
  const [target] = event.composedPath();
  const key = event.key.toLowerCase();
  if (key === "escape")
    app.set(app.ui.mark == null && !app.parts.lesson ? { enlarged: null } : { mark: null });
  if (
    !(event.ctrlKey || event.metaKey) ||
    (key !== "s" && (target.typing || target.closest("dialog")))
  )
    return;
  if (key === "z") app.send("travel", { steps: event.shiftKey ? 1 : -1 });
  else if (key === "y") app.send("travel", { steps: 1 });
  else if (key === "s") app.send("save");
  else return;
  event.preventDefault();
}

function prefersDark(served) {
  if (!served)
    return (
      document.body.dataset.jpThemeLight === "false" ||
      document.body.classList.contains("vscode-dark")
    );
  const asked = new URLSearchParams(location.search).get("theme");
  if (asked) return asked === "dark";
  return (
    (remembered("dark") ?? String(matchMedia("(prefers-color-scheme: dark)").matches)) === "true"
  );
}

function ownTheDocument() {
  document.documentElement.lang = "en";
  if (document.querySelector("meta[name=viewport]")) return;
  document.head.append(
    h("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
  );
}

// `served` says whether it has the browser's tab to itself.
export function shell(app, served, kind = "") {
  const root = h("div", {
    class: `page ${kind} ${served ? "served" : "embedded"} tex2jax_ignore mathjax_ignore`,
    tabindex: -1,
  });
  fitFont(root);

  function dress() {
    for (const name of ["dark", "large", "docked"])
      root.classList.toggle(name, Boolean(app.ui[name]));
    if (served) document.documentElement.style.colorScheme = app.ui.dark ? "dark" : "light";
  }
  app.ui.dark = prefersDark(served);
  app.on(["dark", "large", "docked"], dress, true);
  dress();

  (served ? document : root).addEventListener("keydown", (event) => {
    shortcuts(app, event);
    app.tell(["key"], event);
    if (!served) event.stopPropagation(); // or the notebook would take them for its own commands
  });
  if (served) ownTheDocument();
  else root.onmousedown = (event) => event.stopPropagation();
  return root;
}
