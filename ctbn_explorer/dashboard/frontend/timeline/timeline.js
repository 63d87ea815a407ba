// The timeline card: evidence over the current trajectory over the estimated posterior.

import { brief, clamp, drag, h, morph, s } from "../core/dom.js";
import { markEditor, span } from "./evidence.js";
import { measureLanes, paintLanes, probability, ticks } from "./lanes.js";
import { evidenceMarks } from "./marks.js";
import { nowLine, showNow } from "./now.js";
import { timelineControls } from "./controls.js";

const WIPE_MS = [750, 400, 170]; // at the three slowest speeds, and the second after Step

export function timeline(app, root) {
  const [canvas, overlay, axis] = [
    h("canvas"),
    s("svg", { class: "overlay" }),
    s("svg", { class: "axis", role: "img", "aria-label": "Time axis" }),
  ];
  const [tip, editor] = [
    h("div", { class: "tip", hidden: true }),
    h("div", { class: "editor", hidden: true, role: "group", "aria-label": "Observation" }),
  ];
  const [head, foot, spacer] = [
    h("div", { class: "card-head" }),
    h("div", { class: "contents" }),
    h("div"),
  ];
  const scroller = h(
    "div",
    { class: "lanes", tabindex: 0, role: "group", "aria-label": "Lanes" },
    h("div", { class: "pinned" }, canvas, overlay),
    spacer,
  );
  const empty = h(
    "p",
    { class: "waiting passive" },
    "Each node gets a lane here, with one row for each of its states.",
  );
  const more = h("span", { class: "more" });
  let [zoomed, frame, lanes, colours] = [null, null, [], {}];
  let [shown, change, repaint, selected, opened] = [null, null, 0, null, null];

  function place(event) {
    const box = scroller.getBoundingClientRect();
    return {
      time: frame.time(event.clientX - box.left),
      y: event.clientY - box.top + scroller.scrollTop,
    };
  }
  const marks = evidenceMarks(app, place, drawOverlay);
  const extent = () =>
    app.observations.reduce(
      ([low, high], seen) => [Math.min(low, span(seen)[0]), Math.max(high, span(seen)[1])],
      [0, app.horizon],
    );

  function look(start, length) {
    const [low, high] = extent();
    const shown = clamp(length, (high - low) * 1e-9, high - low);
    const from = clamp(start, low, high - shown);
    zoomed = shown < high - low ? [from, from + shown] : null;
    layOut();
  }
  const zoom = (factor, about = (frame.start + frame.end) / 2) =>
    look(about - (about - frame.start) * factor, (frame.end - frame.start) * factor);

  function pan(event) {
    const { start, end, left, right } = frame;
    drag(
      event,
      (next) =>
        look(
          start - ((next.clientX - event.clientX) * (end - start)) / (right - left),
          end - start,
        ),
      () => {},
    );
  }

  function layOut() {
    const { clientWidth: width, clientHeight: height } = scroller;
    if (!app.parts.draft || !width) return;
    frame = measureLanes(
      app.nodes,
      width,
      height,
      zoomed ?? extent(),
      app.ui.large ? 1.2 : 1,
      app.parts.chain?.particles?.node,
    );
    spacer.style.height = `${Math.floor(frame.height)}px`;
    lanes = frame.lanes.filter(
      ({ top, height: tall }) =>
        top + tall > scroller.scrollTop && top < scroller.scrollTop + height,
    );
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    for (const layer of [canvas, overlay]) layer.style = `width:${width}px;height:${height}px`;
    const style = getComputedStyle(root);
    colours = Object.fromEntries(
      ["ink", "lane", "card", "truth", "good", "bad", "warm", "control"].map((name) => [
        name,
        style.getPropertyValue(`--${name}`),
      ]),
    );
    app.ui.window = [frame.start, frame.end, lanes[0]?.index ?? 0, (lanes.at(-1)?.index ?? 0) + 1];
    app.refresh();
    empty.hidden = app.nodes.length > 0;
    const inside = lanes.filter(
      ({ top, height: tall }) =>
        top >= scroller.scrollTop - 2 && top + tall <= scroller.scrollTop + height + 2,
    );
    const whole = inside.length ? inside : lanes;
    more.textContent =
      whole.length && frame.height > height + 2
        ? `nodes ${whole[0].index + 1} to ${whole.at(-1).index + 1} of ${app.nodes.length}: scroll for more`
        : "";
    paint();
    drawOverlay();
    const label = (x, text, anchor = "middle") =>
      s("text", { x, y: 14 * frame.scale, "text-anchor": anchor }, text);
    morph(
      axis,
      label(frame.left - 20, "time", "end"),
      ticks(frame.start, frame.end, (frame.right - frame.left) / 70).map((time) => [
        s("path", { d: `M${frame.x(time)} 0v4` }),
        label(frame.x(time), String(time)),
      ]),
    );
  }

  function paint() {
    if (!frame) return;
    const context = canvas.getContext("2d");
    context.setTransform(
      devicePixelRatio,
      0,
      0,
      devicePixelRatio,
      0,
      -scroller.scrollTop * devicePixelRatio,
    );
    context.clearRect(0, scroller.scrollTop, canvas.width, canvas.height);
    const share = change ? (performance.now() - change.began) / change.ms : 1;
    const wipe =
      share < 1
        ? { old: change.old, share, time: frame.start + share * (frame.end - frame.start) }
        : null;
    paintLanes(app, context, frame, lanes, colours, wipe);
    cancelAnimationFrame(repaint);
    if (wipe) repaint = requestAnimationFrame(paint);
  }

  // When updates come slowly enough to watch, the old path gives way to the new.
  function noteChange() {
    const { chain, controls } = app.parts;
    const ms = WIPE_MS[controls.running ? controls.speed : 1];
    const follows = chain && shown?.start === chain.start && shown.shot !== chain.shot;
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    change = ms && follows && !calm ? { old: shown, began: performance.now(), ms } : null;
    shown = chain;
  }

  function showSelected() {
    const lane = frame?.lanes.find(({ node }) => node.name === app.parts.controls.node);
    if (!lane) return;
    const lowest = Math.min(lane.top + lane.height + 4 - scroller.clientHeight, lane.top - 4);
    scroller.scrollTop = clamp(scroller.scrollTop, lowest, lane.top - 4);
  }

  function laneParts(lane, blanket) {
    const { name, states } = lane.node;
    const every = Math.ceil(8 / lane.row);
    const role =
      name === app.parts.controls.node ? "selected" : blanket.includes(name) ? "blanket" : "";
    const choose = () => {
      app.control("node", name);
      app.set({ pointedAt: { name, time: performance.now() } });
    };
    const lineAt = (i) =>
      lane.top +
      lane.height / 2 +
      (i - (lane.label.length - 1) / 2) * Math.min(14 * frame.scale, lane.height / 2 + 1);
    return s(
      "g",
      { class: `lane ${role}`, "data-node": name },
      s(
        "text",
        { class: "name", onclick: choose },
        s("title", {}, name),
        lane.label.map((line, i) => s("tspan", { x: 2, y: lineAt(i) }, line)),
      ),
      states.map((state, i) => [
        i % every === 0 &&
          s(
            "text",
            {
              x: frame.left - 10,
              y: lane.y(i),
              "font-size": clamp(lane.row * every + 1, 9.5, 12 * frame.scale),
            },
            lane.states[i],
          ),
        s("rect", {
          class: "row",
          "data-state": state,
          x: frame.left - 6,
          y: lane.top + i * lane.row,
          width: frame.right - frame.left + 12,
          height: lane.row,
          onpointerdown: (event) =>
            event.shiftKey || event.button ? pan(event) : marks.paint(event, lane),
        }),
      ]),
    );
  }

  function drawOverlay() {
    if (!frame) return;
    const blanket = app.blanket(app.parts.controls.node);
    morph(
      overlay,
      s(
        "g",
        { transform: `translate(0 ${-scroller.scrollTop})` },
        s(
          "g",
          {},
          lanes.map((lane) => laneParts(lane, blanket)),
        ),
        s("g", {}, marks.draw(frame, lanes)),
      ),
      nowLine(app, frame, Math.min(scroller.clientHeight, frame.height), (at) => place(at).time),
    );
    const seen = app.observations[app.ui.mark];
    const lane = seen && lanes.find(({ node }) => node.name === seen.node);
    editor.hidden = !lane;
    if (!lane) return;
    morph(editor, markEditor(app, app.ui.mark));
    const middle = span(seen).reduce(
      (sum, time) => sum + clamp(frame.x(time), 0, frame.right) / 2,
      0,
    );
    editor.style.left = `${clamp(middle - editor.offsetWidth / 2, 0, scroller.clientWidth - editor.offsetWidth)}px`;
    editor.style.top = `${lane.top + lane.height - scroller.scrollTop + 6}px`;
  }

  let pointer = null; // its latest move over the lanes
  function hover(event) {
    pointer = event;
    const { time, y } = place(event);
    const lane = lanes.find(({ top, height }) => y >= top && y < top + height);
    const outside = time < frame.time(frame.left - 6) || app.ui.mark != null;
    tip.hidden = !marks.sketch() && (!lane || outside);
    if (tip.hidden) return;
    const [state, at] = [lane?.stateAt(y), marks.snap(time)];
    const chance = lane && probability(app, lane, state, at);
    tip.textContent =
      marks.sketch() ||
      `${lane.node.name} = ${lane.node.states[state]} at t = ${brief(at, 8)}${chance === null ? "" : `: probability ≈ ${chance.toFixed(2)}`}`;
    tip.style.left = `${clamp(frame.x(time) + 14, 0, scroller.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${y - scroller.scrollTop - 32}px`;
  }

  const drawControls = () => timelineControls(app, root, { head, foot, zoom, look, extent });

  let wheeledElsewhere = -Infinity; // a page that scrolls the axis under the pointer goes on scrolling
  root.addEventListener(
    "wheel",
    (event) => {
      if (!event.defaultPrevented) wheeledElsewhere = event.timeStamp;
    },
    { passive: true },
  );
  const wheel = (onAxis) => (event) => {
    const always = onAxis && event.timeStamp - wheeledElsewhere > 500;
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!(always || event.ctrlKey || event.metaKey || (sideways && zoomed))) return;
    event.preventDefault();
    if (sideways) look(frame.time(frame.left + event.deltaX), frame.end - frame.start);
    else zoom(Math.exp(event.deltaY / 400), place(event).time);
  };
  Object.assign(axis, { onpointerdown: pan, onwheel: wheel(true) });
  Object.assign(scroller, {
    onscroll: layOut,
    onpointermove: hover,
    onwheel: wheel(false),
    onpointerleave: () => {
      [tip.hidden, pointer] = [true, null];
    },
  });
  new ResizeObserver(layOut).observe(scroller);
  app.on(["draft", "dark", "large"], () =>
    zoomed ? look(zoomed[0], zoomed[1] - zoomed[0]) : layOut(),
  );
  app.on(["message"], (message) => {
    if (message.opened) {
      [zoomed, app.ui.mark, scroller.scrollTop] = [null, null, 0];
      app.set({ now: null });
    }
    layOut();
  });
  app.on(["chain"], noteChange);
  app.on(["controls", "draft"], () => {
    if (!app.parts.controls.running && change) {
      change = null;
      paint();
    }
    if (selected !== null && selected !== app.parts.controls.node && app.parts.draft.key === opened)
      showSelected();
    [selected, opened] = [app.parts.controls.node, app.parts.draft.key];
  });
  app.on(["pointedAt"], showSelected);
  app.on(["shading", "known"], () => pointer && !tip.hidden && hover(pointer));
  app.on(["chain", "shading", "truth", "showTruth", "known", "now", "hindsight"], paint);
  app.on(["controls", "problem", "mark", "now", "hindsight"], drawOverlay);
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
  app.on(["message"], (message) => message.now && showNow(app));
  let extras = ""; // what is drawn besides the trajectory
  app.on(["chain", "shading"], () => {
    const { chain, shading } = app.parts;
    const now = `${Boolean(shading)} ${Boolean(chain?.virtual)} ${chain?.particles?.node}`;
    if (now === extras) return;
    extras = now;
    drawControls();
    layOut();
  });
  return h(
    "section",
    { class: "card timeline", "aria-label": "Timeline" },
    head,
    h("div", { class: "card-body" }, scroller, empty, tip, editor),
    axis,
    h("div", { class: "foot" }, foot, more),
  );
}
