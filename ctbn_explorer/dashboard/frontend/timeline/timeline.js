// The timeline card. It has two layers: a canvas with the posterior and the current trajectory
// (lanes.js), and above it an SVG overlay with the labels (labels.js) and the evidence (marks.js).
//
// Both layers are only as large as the card, and hold only the lanes in view. An empty spacer, as
// tall as all the lanes, provides the scroll bar.

import { html, morph, svg, themeColours, trackDrag } from "../core/dom.js";
import { clamp } from "../core/numbers.js";
import { timelineFooter, timelineHeader } from "./controls.js";
import { markEditor } from "./evidence.js";
import { evidenceGestures } from "./gestures.js";
import { axisElements, describePosition, laneElements, ROW_OVERHANG } from "./labels.js";
import { paintLanes } from "./lanes.js";
import { lanesInView, layOutLanes, scrollHint, zoomedRange } from "./layout.js";
import { evidenceMarks } from "./marks.js";
import { nowLine, showNowLine } from "./now.js";
import { describeObservation, fullTimeRange, timeRange } from "./observations.js";
import { createWipe } from "./wipe.js";

const COLOUR_NAMES = ["ink", "lane", "card", "truth", "good", "bad", "warm", "control", "line"];

// Wheel events that come closer together than this belong to one scroll of the page.
const SCROLL_GESTURE_MS = 500;

const EMPTY_HINT = "Each node gets a lane here, with one row for each of its states.";

/** Create the timeline card. */
export function timelineCard(app, root) {
  const canvas = html("canvas");
  const overlay = svg("svg", { class: "overlay" });
  const spacer = html("div");
  const scroller = html(
    "div",
    { class: "lanes", tabindex: 0, role: "group", "aria-label": "Lanes" },
    html("div", { class: "pinned" }, canvas, overlay),
    spacer,
  );
  const axis = svg("svg", { class: "axis", role: "img", "aria-label": "Time axis" });
  const tooltip = html("div", { class: "tip", hidden: true });
  const editor = html("div", {
    class: "editor",
    hidden: true,
    role: "group",
    "aria-label": "Observation",
  });
  const emptyHint = html("p", { class: "waiting passive" }, EMPTY_HINT);
  const header = html("div", { class: "card-head" });
  const footer = html("div", { class: "contents" });
  const moreHint = html("span", { class: "more" });
  const wipe = createWipe(app);
  const gestures = evidenceGestures(app, {
    layout: () => layout,
    pointerPosition,
    redraw: drawOverlay,
  });
  let layout = null;
  let visibleLanes = [];
  let zoomedTo = null; // The range of times in view, or null if that is all of them.
  let colours = {};
  let animationFrame = 0;
  let lastHover = null;
  let pageScrolledAt = -Infinity;

  function pointerPosition(event) {
    const { left, top } = scroller.getBoundingClientRect();
    return {
      time: layout.timeAt(event.clientX - left),
      y: event.clientY - top + scroller.scrollTop,
    };
  }

  // ---- Zooming, panning and scrolling

  function showTimes(start, length) {
    zoomedTo = zoomedRange(start, length, fullTimeRange(app.observations, app.horizon));
    layOutAndDraw();
  }

  function showWindow([start, end, firstLane]) {
    showTimes(start, end - start);
    if (firstLane) scroller.scrollTop = layout?.lanes[firstLane]?.top ?? 0;
  }

  function zoom(factor, fixedTime = (layout.start + layout.end) / 2) {
    const start = fixedTime - (fixedTime - layout.start) * factor;
    showTimes(start, (layout.end - layout.start) * factor);
  }

  function pan(press) {
    const { start, end, left, timeAt } = layout;
    trackDrag(press, (move) =>
      showTimes(timeAt(left - (move.clientX - press.clientX)), end - start),
    );
  }

  function pressRow(event, lane) {
    if (event.shiftKey || event.button) pan(event);
    else gestures.pressRow(event, lane);
  }

  function handleWheel(event, isOnAxis) {
    // If scrolling the page brings the axis under the pointer, the page goes on scrolling.
    const aimsAtAxis = isOnAxis && event.timeStamp - pageScrolledAt > SCROLL_GESTURE_MS;
    const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    const isForTimeline = aimsAtAxis || event.ctrlKey || event.metaKey || (isSideways && zoomedTo);
    if (!isForTimeline) return;
    event.preventDefault();
    if (isSideways) showTimes(layout.timeAt(layout.left + event.deltaX), layout.end - layout.start);
    else zoom(Math.exp(event.deltaY / 400), pointerPosition(event).time);
  }

  function scrollToSelectedNode() {
    const lane = layout?.lanes.find(({ node }) => node.name === app.parts.controls.node);
    if (!lane) return;
    const showingTop = lane.top - 4;
    const showingBottom = lane.top + lane.height + 4 - scroller.clientHeight;
    scroller.scrollTop = clamp(scroller.scrollTop, showingBottom, showingTop);
  }

  // ---- Drawing

  function layOutAndDraw() {
    const { clientWidth: width, clientHeight: height } = scroller;
    if (!app.parts.draft || !width) return;
    const range = zoomedTo ?? fullTimeRange(app.observations, app.horizon);
    layout = layOutLanes(app.nodes, { width, height }, range, {
      scale: app.ui.large ? 1.2 : 1,
      tallNode: app.parts.chain?.particles?.node,
    });
    spacer.style.height = `${Math.floor(layout.height)}px`;
    visibleLanes = lanesInView(layout, scroller.scrollTop, height);
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    for (const layer of [canvas, overlay]) layer.style = `width:${width}px;height:${height}px`;
    colours = themeColours(root, COLOUR_NAMES);

    // Python sends paths and shading only for the times and lanes in view.
    const firstLane = visibleLanes[0]?.index ?? 0;
    const lastLane = visibleLanes.at(-1)?.index ?? 0;
    app.ui.timelineWindow = [layout.start, layout.end, firstLane, lastLane + 1];
    app.requestFrame();

    emptyHint.hidden = app.nodes.length > 0;
    moreHint.textContent = scrollHint(layout, scroller.scrollTop, height);
    paintCanvas();
    drawOverlay();
    morph(axis, axisElements(layout));
  }

  function paintCanvas() {
    if (!layout) return;
    const context = canvas.getContext("2d");
    const { scrollTop } = scroller;
    context.setTransform(
      devicePixelRatio,
      0,
      0,
      devicePixelRatio,
      0,
      -scrollTop * devicePixelRatio,
    );
    context.clearRect(0, scrollTop, canvas.width, canvas.height);
    const currentWipe = wipe.current(layout);
    paintLanes({ app, context, layout, colours }, visibleLanes, currentWipe);
    cancelAnimationFrame(animationFrame);
    if (currentWipe) animationFrame = requestAnimationFrame(paintCanvas);
  }

  function drawOverlay() {
    if (!layout) return;
    const scrolled = svg(
      "g",
      { transform: `translate(0 ${-scroller.scrollTop})` },
      svg("g", {}, laneElements(app, layout, visibleLanes, pressRow)),
      svg("g", {}, evidenceMarks(app, layout, visibleLanes, gestures)),
    );
    const height = Math.min(scroller.clientHeight, layout.height);
    const pointerTime = (event) => pointerPosition(event).time;
    morph(overlay, scrolled, nowLine(app, layout, height, pointerTime));
    drawEditor();
  }

  /** Position a floating element at a point of the lanes, keeping it inside the card's width. */
  function placePopup(popup, x, y) {
    popup.style.left = `${clamp(x, 0, scroller.clientWidth - popup.offsetWidth)}px`;
    popup.style.top = `${y - scroller.scrollTop}px`;
  }

  function drawEditor() {
    const observation = app.observations.find(({ id }) => id === app.ui.selectedMark);
    const lane = visibleLanes.find(({ node }) => node.name === observation?.node);
    if (!observation) app.ui.selectedMark = null;
    editor.hidden = !lane;
    if (!lane) return;
    morph(editor, markEditor(app, observation));
    const [left, right] = timeRange(observation).map((time) =>
      clamp(layout.x(time), 0, layout.right),
    );
    placePopup(editor, (left + right - editor.offsetWidth) / 2, lane.top + lane.height + 6);
  }

  function tooltipText(time, y) {
    const dragged = gestures.dragged();
    if (dragged) return describeObservation(dragged);
    const lane = visibleLanes.find(({ top, height }) => y >= top && y < top + height);
    const isOverLabels = time < layout.timeAt(layout.left - ROW_OVERHANG);
    if (!lane || isOverLabels || app.ui.selectedMark != null) return "";
    return describePosition(app, lane, lane.stateAt(y), gestures.snap(time));
  }

  function drawTooltip(event) {
    lastHover = event;
    const { time, y } = pointerPosition(event);
    const text = tooltipText(time, y);
    tooltip.hidden = !text;
    if (!text) return;
    tooltip.textContent = text;
    placePopup(tooltip, layout.x(time) + 14, y - 32);
  }

  function drawControls() {
    morph(
      header,
      timelineHeader(app, root, zoom, () => showTimes(0, Infinity)),
    );
    morph(footer, timelineFooter(app));
  }

  // ---- Events

  function notePageScroll(event) {
    if (!event.defaultPrevented) pageScrolledAt = event.timeStamp;
  }

  root.addEventListener("wheel", notePageScroll, { passive: true });
  axis.onpointerdown = pan;
  axis.onwheel = (event) => handleWheel(event, true);
  scroller.onwheel = (event) => handleWheel(event, false);
  scroller.onscroll = layOutAndDraw;
  scroller.onpointermove = drawTooltip;
  scroller.onpointerleave = () => {
    tooltip.hidden = true;
  };
  new ResizeObserver(layOutAndDraw).observe(scroller);

  app.on(["draft", "dark", "large"], () => {
    // An edit may have shortened the horizon, so a zoomed range is checked again.
    if (zoomedTo) showTimes(zoomedTo[0], zoomedTo[1] - zoomedTo[0]);
    else layOutAndDraw();
  });
  app.on(["message"], (message) => {
    if (message.opened) {
      zoomedTo = null;
      app.ui.selectedMark = null;
      scroller.scrollTop = 0;
      app.setUi({ now: null });
    }
    layOutAndDraw();
    if (message.window) showWindow(message.window);
    if (message.now) showNowLine(app);
  });
  app.on(["chain"], wipe.begin);
  app.on(["meeting"], () => {
    drawControls();
    paintCanvas();
  });

  let previous = null; // The selected node, and the document that it was in.
  app.on(["controls", "draft"], () => {
    const { controls, draft } = app.parts;
    if (!controls.running && wipe.cancel()) paintCanvas();
    if (previous && previous.key === draft.key && previous.node !== controls.node) {
      scrollToSelectedNode();
    }
    previous = { key: draft.key, node: controls.node };
  });
  app.on(["lastSelection"], scrollToSelectedNode);
  app.on(["shading", "known"], () => {
    if (!tooltip.hidden) drawTooltip(lastHover);
  });
  app.on(["chain", "shading", "truth", "showTruth", "known", "now", "hindsight"], paintCanvas);
  app.on(["slowness"], () => {
    drawControls();
    paintCanvas();
  });
  app.on(["controls", "problem", "selectedMark", "now", "hindsight"], drawOverlay);
  app.on(
    [
      "controls",
      "draft",
      "problem",
      "noisy",
      "showTruth",
      "now",
      "hindsight",
      "known",
      "rates_used",
    ],
    drawControls,
  );

  // The legend and the lanes' heights depend on which kinds of thing are painted.
  let kindsPainted = "";
  app.on(["chain", "shading"], () => {
    const { chain, shading } = app.parts;
    const kinds = String([!shading, shading?.exact, !chain?.virtual, chain?.particles?.node]);
    if (kinds === kindsPainted) return;
    kindsPainted = kinds;
    drawControls();
    layOutAndDraw();
  });

  return html(
    "section",
    { class: "card timeline", "aria-label": "Timeline" },
    header,
    html("div", { class: "card-body" }, scroller, emptyHint, tooltip, editor),
    axis,
    html("div", { class: "foot" }, footer, moreHint),
  );
}
