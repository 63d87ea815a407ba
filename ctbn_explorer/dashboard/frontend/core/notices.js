// Shows Python's messages: toasts that go away, a banner that stays, and text to be copied.

import { classes, html, morph } from "./dom.js";
import { download } from "./files.js";
import { clamp } from "./numbers.js";
import { button, iconButton, openDialog } from "./widgets.js";

// A refusal stays longer than a note, because the user has to act on it.
const NOTE_MS = 7000;
const REFUSAL_MS = 15000;

/** Create the toast and the banner, and act on messages that carry a download, code or a link. */
export function notices(app, root, served) {
  const elements = [createToast(app, root), createBanner(app, root, served)];
  app.on(["message"], (message) => {
    if (message.download) download(message.download, message.text);
    if (message.code) showCode(root, message.code);
    if (message.link) showLink(root, message.link, served);
  });
  return elements;
}

function createToast(app, root) {
  const toast = html("div", { class: "toast", role: "status", hidden: true });
  let timer;

  function hide() {
    toast.hidden = true;
  }

  function placeBelow(control) {
    const box = control.getBoundingClientRect();
    const page = root.getBoundingClientRect();
    const left = clamp(box.left - page.left, 8, page.width - toast.offsetWidth - 8);
    const top = box.bottom - page.top + 6;
    toast.style = `position:absolute;transform:none;bottom:auto;left:${left}px;top:${top}px`;
  }

  function show({ note, refusal, origin }) {
    morph(toast, html("span", {}, note ?? refusal), iconButton("close", "Dismiss", hide));
    toast.className = classes("toast", refusal && "refused");
    toast.hidden = false;
    toast.style = "";
    const controls = origin ? [...root.querySelectorAll("[data-key]")] : [];
    const control = controls.find((element) => element.dataset.key === origin);
    if (control) placeBelow(control);
    // What was refused must not stay in its box, as if it held.
    if (refusal && control?.type === "text" && !control.isEditing) {
      control.value = control.renderedValue;
    }
    clearTimeout(timer);
    timer = setTimeout(hide, refusal ? REFUSAL_MS : NOTE_MS);
  }

  // An edit that succeeds makes the last refusal obsolete.
  app.on(["draft"], () => {
    if (toast.classList.contains("refused")) hide();
  });
  app.on(["message"], (message) => {
    if (message.note || message.refusal) show(message);
  });
  return toast;
}

function bannerText(app, root, served) {
  if (app.ui.disconnected && served) {
    const lost = "The connection was lost, so nothing can be edited.";
    if (root.matches(".part")) return lost; // Only the whole page autosaves.
    return `${lost} Your work is kept in this browser, and Save still works.`;
  }
  if (app.ui.disconnected) return "Waiting for Python: the kernel is busy or has stopped.";
  if (app.parts.status.compiling) {
    const meanwhile = app.parts.shading?.exact ? " The shading is the exact answer." : "";
    return `Compiling the sampler for this computer. This happens once for each method; you can edit meanwhile.${meanwhile}`;
  }
  return "";
}

function createBanner(app, root, served) {
  const banner = html("div", { class: "banner", role: "status", hidden: true });
  app.on(["status", "shading", "disconnected"], () => {
    const text = bannerText(app, root, served);
    banner.hidden = !text;
    banner.classList.toggle("refused", Boolean(app.ui.disconnected));
    morph(banner, text);
  });
  return banner;
}

function showCode(root, code) {
  const hint = "This code rebuilds the scenario.";
  showTextToCopy(root, { title: "Copy as Python", hint, text: code, rows: 18, wrap: "off" });
}

function showLink(root, fragment, served) {
  const address = served ? location.origin + location.pathname : "";
  const hint = served
    ? "Anyone who can reach this server gets their own copy of the scenario."
    : "Add this to the address of any CTBN Explorer server.";
  const text = address + fragment;
  showTextToCopy(root, { title: "Link to this scenario", hint, text, rows: 4, wrap: "soft" });
}

/** Copy a text, which must already be selected, and say whether that worked. */
async function copyToClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // The Clipboard API is missing on plain HTTP, and the user can deny access to it.
    return document.execCommand("copy");
  }
}

function showTextToCopy(root, { title, hint, text, rows, wrap }) {
  const area = html("textarea", { readonly: true, rows, "aria-label": title, value: text, wrap });
  const copyButton = button("Copy", copy, { class: "primary" });

  async function copy() {
    area.select();
    const copied = await copyToClipboard(text);
    copyButton.textContent = copied ? "Copied" : "Press Ctrl-C";
  }

  openDialog(root, title, html("p", {}, hint), area, html("footer", {}, copyButton));
  copyButton.focus();
}
