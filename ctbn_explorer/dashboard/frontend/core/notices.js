// Passing messages, standing banners and dialogs.

import { button, clamp, h, iconButton, morph } from "./dom.js";
import { download } from "./files.js";

export function dialog(root, title, ...content) {
  const box = h(
    "dialog",
    { "aria-label": title, onclose: () => box.remove() },
    h(
      "header",
      {},
      h("h2", {}, title),
      iconButton("close", "Close", () => box.close()),
    ),
    content,
  );
  root.append(box);
  box.showModal();
  return box;
}

function showText(root, title, hint, text, rows) {
  const area = h("textarea", {
    readonly: true,
    rows,
    "aria-label": title,
    value: text,
    wrap: rows > 5 ? "off" : "soft",
  });
  const copy = async ({ target }) => {
    area.select();
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    target.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
  };
  const action = button("Copy", copy, { class: "primary" });
  dialog(root, title, h("p", {}, hint), area, h("footer", {}, action));
  action.focus();
}

export function notices(app, root, served) {
  const toast = h("div", { class: "toast", role: "status", hidden: true });
  const banner = h("div", { class: "banner", role: "status", hidden: true });
  let timer;

  function show(text, refused, origin) {
    const anchor =
      origin &&
      [...root.querySelectorAll("[data-key]")].find((element) => element.dataset.key === origin);
    morph(
      toast,
      h("span", {}, text),
      iconButton("close", "Dismiss", () => {
        toast.hidden = true;
      }),
    );
    Object.assign(toast, {
      className: `toast ${refused ? "refused" : ""}`,
      hidden: false,
      style: "",
    });
    if (anchor) {
      const [box, frame] = [anchor.getBoundingClientRect(), root.getBoundingClientRect()];
      const left = clamp(box.left - frame.left, 8, frame.width - toast.offsetWidth - 8);
      toast.style = `position:absolute;transform:none;bottom:auto;left:${left}px;top:${box.bottom - frame.top + 6}px`;
    }
    clearTimeout(timer);
    timer = setTimeout(
      () => {
        toast.hidden = true;
      },
      refused ? 15000 : 7000,
    );
  }

  app.on(["draft"], () => {
    toast.hidden ||= toast.classList.contains("refused");
  });
  app.on(["message"], (message) => {
    if (message.note || message.refusal)
      show(message.note ?? message.refusal, message.refusal, message.origin);
    if (app.ui.partOnly) return; // the rest is for the whole page, if that is shown too
    if (message.download) download(message.download, message.text);
    if (message.code)
      showText(root, "Copy as Python", "This code rebuilds the scenario.", message.code, 18);
    if (message.link) {
      const hint = served
        ? "Anyone who can reach this server gets their own copy of the scenario."
        : "Add this to the address of any CTBN Explorer server.";
      showText(
        root,
        "Link to this scenario",
        hint,
        (served ? location.origin + location.pathname : "") + message.link,
        4,
      );
    }
  });

  app.on(["status", "lost"], () => {
    const lost = served
      ? "The connection was lost. Your work is kept in this browser, and comes back when the server does."
      : "Waiting for Python: the kernel is busy or has stopped.";
    const compiling =
      "Compiling the sampler for this computer. This happens once for each method; you can edit meanwhile.";
    const text = app.ui.lost ? lost : app.parts.status.compiling && compiling;
    banner.hidden = !text;
    banner.classList.toggle("refused", Boolean(app.ui.lost));
    morph(banner, text);
  });
  return [toast, banner];
}
