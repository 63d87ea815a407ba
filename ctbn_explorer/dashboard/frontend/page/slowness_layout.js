// @ts-check
// While the Mixing tab's switch is on, its words, the timeline and the network share the screen.
// styles/with_slowness.css puts the network where the live charts were.

/** @import { App } from "../core/types.js" */

const ONE_COLUMN = "(max-width: 900px)"; // As in styles/views.css.

/**
 * @param {App} app
 * @param {HTMLElement} root
 */
export function arrangeForSlowness(app, root) {
  app.on(["slowness"], () => root.classList.toggle("slowness", Boolean(app.parts.slowness)));
  app.on(["message"], (message) => {
    if (!message.slowness) return;
    app.setUi({ now: null, enlarged: null });
    if (!matchMedia(ONE_COLUMN).matches) app.setUi({ docked: true });
    else root.querySelector(".timeline")?.scrollIntoView({ behavior: "smooth", block: "start" });
  });
}
