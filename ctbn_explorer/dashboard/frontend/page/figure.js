// @ts-check
// Draws a chart that Python has sent as the JSON of a Bokeh document. Panel has loaded BokehJS.

import { html } from "../core/dom.js";

/**
 * What is used of BokehJS.
 * @typedef {{ roots: { model: { document: object } }[], clear: () => void }} Views
 * @typedef {object} BokehLibrary
 * @property {{ embed_item: (item: object, place: Element) => Promise<Views> }} embed
 * @property {object[]} documents Every document on the page.
 */

/** @returns {BokehLibrary} */
const bokeh = () => Reflect.get(window, "Bokeh");

/**
 * Draw a chart at the end of an element, and return a function that removes it.
 * @param {string} json
 * @param {Element} place
 */
async function embed(json, place) {
  const doc = JSON.parse(json);
  const views = await bokeh().embed.embed_item({ doc, root_id: doc.roots[0].id }, place);
  const chart = views.roots[0].model.document;
  return () => {
    views.clear();
    const { documents } = bokeh();
    documents.splice(documents.indexOf(chart), 1); // Bokeh itself never lets go of one.
  };
}

/** Create a place for one chart at a time, with its caption. */
export function createFigure() {
  const place = html("div");
  const caption = html("figcaption");
  const element = html("figure", { hidden: true }, place, caption);
  let wanted = "";
  let drawn = "";
  let removeDrawn = () => {};
  let drawing = Promise.resolve();

  /** The old chart stays until the new one is there, so that the page does not jump. */
  async function drawWanted() {
    if (drawn === wanted) return;
    const before = drawn;
    drawn = wanted;
    try {
      const removeNew = drawn ? await embed(drawn, place) : () => {};
      removeDrawn();
      removeDrawn = removeNew;
    } catch (error) {
      if (place.isConnected) throw error;
      drawn = before; // A notebook took the card off the page meanwhile, and may put it back.
    }
  }

  function draw() {
    drawing = drawing.then(drawWanted).catch(reportError);
  }

  new ResizeObserver(draw).observe(element); // This also fires when the card is put back.

  return {
    element,

    /**
     * Show a chart in place of the last, or hide the figure if there is none.
     * @param {string} json
     * @param {string} text
     */
    show(json = "", text = "") {
      element.hidden = !json;
      caption.textContent = text;
      wanted = json;
      draw();
    },
  };
}
