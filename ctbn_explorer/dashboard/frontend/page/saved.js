// @ts-check
// A page or a card in a file that Panel has saved. It draws from a picture, and has no Python.

import { createApp } from "../core/app.js";
import { html } from "../core/dom.js";
import { fileName } from "../core/offline.js";

/** @import { Model } from "../core/connection.js" */
/** @import { App } from "../core/types.js" */

const LABEL = "A saved picture: it shows the page as it was, and cannot run or be edited.";
const REFUSED = "This is a saved picture. That control needs the live page.";
const LANES_MISSING =
  "This is a saved picture. It holds the lanes only near those that were in view.";

const ROUNDING = 1e-9; // Times that differ by this fraction of the window are the same.

/**
 * What dashboard/views/picture.py writes.
 * @typedef {Record<string, any>} Parts
 * @typedef {[start: number, end: number, first: number, last: number]} TimelineWindow
 * @typedef {object} Picture
 * @property {Parts} parts
 * @property {Parts} zoomed
 * @property {Record<string, Parts>} tabs
 * @property {TimelineWindow | null} window
 * @property {[first: number, last: number]} lanes
 * @property {number | null} now
 * @property {[dark: boolean, large: boolean]} look
 * @property {string | null} tab
 */

/** @typedef {[name: string, details: object, origin: string | null]} Command */

/**
 * Return the parts for what is in view. The times that were in view have the finer shading.
 * @param {Picture} picture
 * @param {TimelineWindow | undefined} wanted
 * @param {string | null} tab
 */
function partsInView({ parts, zoomed, tabs, window: saved }, wanted, tab) {
  const whole = { ...parts, ...tabs[tab ?? ""] };
  if (!saved || !wanted) return whole;
  const slack = ROUNDING * (saved[1] - saved[0]);
  const isInside = wanted[0] >= saved[0] - slack && wanted[1] <= saved[1] + slack;
  return isInside ? { ...whole, ...zoomed } : whole;
}

/**
 * Return the message that answers a command. Only Save can be carried out.
 * @param {Picture} picture
 * @param {Command} command
 */
function answer({ parts }, [name, , origin]) {
  if (name !== "save") return { refusal: REFUSED, origin };
  const { text } = parts.draft;
  return { download: fileName(JSON.parse(text).name), text: `${text}\n` };
}

/**
 * Return an object that `createApp` can use in place of Panel's model.
 * @param {Picture} picture
 * @returns {Model}
 */
function createPictureServer(picture) {
  /** @type {(text: string) => void} */
  let reply = () => {};
  /** @type {Parts} */
  let sent = {};
  /** @type {object[]} */
  const messages = picture.window ? [{ window: picture.window }] : [];
  let { tab } = picture; // It is drawn even while it is out of view, so that it can be printed.
  let lanesShown = "";

  /** @param {TimelineWindow | undefined} wanted */
  function noteMissingLanes(wanted) {
    const lanes = wanted?.slice(2);
    if (!lanes || String(lanes) === lanesShown) return;
    const hasScrolled = lanesShown !== "";
    lanesShown = String(lanes);
    const lacksSome = lanes[0] < picture.lanes[0] || lanes[1] > picture.lanes[1];
    if (hasScrolled && lacksSome) messages.push({ note: LANES_MISSING });
  }

  /** @param {Command[]} commands */
  function carryOut(commands) {
    messages.push(...commands.map((command) => answer(picture, command)));
    // Every part is then sent again, so that each control goes back to what it was.
    if (commands.length) sent = {};
  }

  /** @param {TimelineWindow | undefined} wanted */
  function changedParts(wanted) {
    const parts = partsInView(picture, wanted, tab);
    const changed = Object.entries(parts).filter(([name, part]) => sent[name] !== part);
    sent = parts;
    return Object.fromEntries(changed.map(([name, part]) => [name, [1, part]]));
  }

  return {
    on(_event, listener) {
      reply = listener;
    },
    send_msg(text) {
      const request = JSON.parse(text);
      if (!request.client) return;
      tab = request.tab ?? tab;
      noteMissingLanes(request.window);
      carryOut(request.piece ? [["open_file", {}, null]] : request.commands);
      const frame = {
        client: request.client,
        serial: request.serial,
        parts: changedParts(request.window),
        messages: messages.splice(0).map((message) => [0, message]),
        heard: 0,
        working: false,
        wait: null,
      };
      setTimeout(reply, 0, JSON.stringify(frame));
    },
  };
}

/**
 * Create the shared object for one of Panel's models, and return it with its picture, if any.
 * @param {Model & { picture: string }} model
 */
export function openApp(model) {
  /** @type {Picture | null} */
  const picture = model.picture ? JSON.parse(model.picture) : null;
  return { app: createApp(picture ? createPictureServer(picture) : model), picture };
}

/**
 * Put the page as it was when it was saved, and say that it is a picture.
 * @param {App} app
 * @param {HTMLElement} root
 * @param {Picture} picture
 */
export function showAsSaved(app, root, { now, look: [dark] }) {
  root.prepend(html("p", { class: "saved-label", role: "note" }, LABEL));
  root.classList.add("saved");
  root.classList.toggle("dark", dark);
  // Python drew the charts for this theme, and worked out the shading for this "now".
  Object.assign(app.ui, { dark, now });
  app.on(["dark", "now"], () => {
    if (app.ui.dark === dark && app.ui.now === now) return;
    app.setUi({ dark, now });
    app.emit(["message"], { refusal: REFUSED });
  });
}
