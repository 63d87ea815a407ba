// Observations on the timeline: how they are drawn, and how the pointer makes and changes them.

import { clamp, drag, s } from "../core/dom.js";
import { span } from "./evidence.js";
import { roundStep, ticks } from "./lanes.js";
import { isForecasting } from "./now.js";

const MOST_MARKS = 2500;
const SNAP_PIXELS = 7;

function describe(seen) {
  if (seen.likelihood) return `Noisy reading of ${seen.node} at ${seen.time}`;
  if (seen.entry) return `${seen.node} enters ${seen.state} at ${seen.time}`;
  return `${seen.node} = ${seen.state} ${seen.end === undefined ? `at ${seen.time}` : `from ${seen.start} to ${seen.end}`}`;
}

// An entry: it points at the instant at which the state begins.
export const arrowhead = (x, y, size) => `M${x} ${y}l${-1.7 * size} ${-size}v${2 * size}z`;

function shape(app, frame, lane, seen) {
  const [from, to] = span(seen).map((time) => clamp(frame.x(time), frame.left, frame.right));
  const size = clamp(lane.row * 0.5, 6.5, 9 * frame.scale);
  if (seen.likelihood) {
    const weights = new Map(Object.entries(seen.likelihood));
    const top = Math.max(...weights.values());
    return [
      s("path", { class: "stem", d: `M${from} ${lane.top}v${lane.height}` }),
      lane.node.states.map((state, i) =>
        s("circle", {
          class: "shape",
          cx: from,
          cy: lane.y(i),
          r: (size - 1) * Math.sqrt((weights.get(state) ?? 0) / top),
          fill: app.colour(i),
        }),
      ),
    ];
  }
  const state = lane.node.states.indexOf(seen.state);
  const [y, fill] = [lane.y(state), app.colour(state)];
  if (seen.entry)
    return [
      s("path", { class: "stem", d: `M${from} ${lane.top}v${lane.height}` }),
      s("path", { class: "shape", fill, d: arrowhead(from, y, size) }),
    ];
  if (seen.end === undefined)
    return s("path", {
      class: "shape",
      fill,
      d: `M${from - size} ${y}l${size} ${-size}l${size} ${size}l${-size} ${size}z`,
    });
  const box = { y: y - size + 2, height: 2 * size - 4 };
  const grip = (edge, x) =>
    s("rect", { class: "grip", "data-edge": edge, x: x - 4, width: 8, ...box });
  return [
    s("rect", { class: "shape", fill, x: from, width: Math.max(to - from, 1), rx: 2, ...box }),
    grip("start", from),
    grip("end", to),
  ];
}

// An interval that ends where another state is seen is an observed jump.
function jumps(frame, lane, seen) {
  const starting = new Map(
    seen.filter((one) => one.state !== undefined).map((one) => [span(one)[0], one.state]),
  );
  const found = seen.filter(
    ({ end, state }) =>
      end >= frame.start && end <= frame.end && starting.has(end) && starting.get(end) !== state,
  );
  return found.map(({ end, state }) => {
    const [from, to] = [state, starting.get(end)].map((name) =>
      lane.y(lane.node.states.indexOf(name)),
    );
    const [x, sense] = [frame.x(end), Math.sign(to - from)];
    const late = x > frame.right - 40;
    return s(
      "g",
      { class: "jump" },
      s("path", { d: `M${x} ${from}V${to}m-4 ${-7 * sense}l4 ${7 * sense}l4 ${-7 * sense}` }),
      found.length <= 10 &&
        s(
          "text",
          { x: x + (late ? -8 : 6), y: late ? to : from, "text-anchor": late ? "end" : "start" },
          "jump",
        ),
    );
  });
}

// `place(event)` gives the pointer's position in the lanes; `redraw()` repaints the marks.
export function evidenceMarks(app, place, redraw) {
  let sketch = null; // what the pointer is making or moving: { index, seen }
  let frame;
  const current = () =>
    sketch
      ? Object.assign([...app.observations], {
          [sketch.index ?? app.observations.length]: sketch.seen,
        })
      : app.observations;

  // The nearest end of another observation, 0, T or tick of the axis, if there is one within reach.
  function magnet(time, except) {
    const reach = frame.time(SNAP_PIXELS) - frame.time(0);
    const nearest = (targets) =>
      targets
        .filter((t) => Math.abs(t - time) <= reach)
        .sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0];
    return (
      nearest([
        0,
        app.horizon,
        ...app.observations.flatMap((seen, i) => (i === except ? [] : span(seen))),
      ]) ?? nearest(ticks(frame.start, frame.end, (frame.right - frame.left) / 70))
    );
  }

  function snap(time, except) {
    const step = roundStep(frame.time(2) - frame.time(0));
    return clamp(
      magnet(time, except) ?? Number((Math.round(time / step) * step).toPrecision(12)),
      0,
      app.horizon,
    );
  }

  const between = (node, state, a, b) =>
    a === b
      ? { node, state, time: a }
      : { node, state, start: Math.min(a, b), end: Math.max(a, b) };

  function follow(event, index, make, onclick) {
    drag(
      event,
      (next) => {
        sketch = { index, seen: make(place(next)) };
        redraw();
      },
      (last, moved) => {
        if (last && !moved) onclick();
        if (!last || JSON.stringify(sketch?.seen) === JSON.stringify(app.observations[index]))
          sketch = null;
        if (sketch) app.observe(sketch.index, sketch.seen);
        sketch = null;
        redraw();
      },
    );
  }

  function paint(event, lane) {
    const { name: node, states } = lane.node;
    const from = place(event);
    const [state, start] = [states[lane.stateAt(from.y)], snap(from.time)];
    const likelihood = Object.fromEntries(
      states.map((other) => [other, other === state ? 0.8 : 0.2]),
    );
    const make = ({ time }) =>
      app.ui.noisy
        ? { node, time: snap(time), likelihood }
        : between(node, state, start, snap(time));
    const editing = app.ui.mark != null;
    app.set({ mark: null });
    follow(event, null, make, () => {
      sketch = editing ? null : { index: null, seen: make(from) };
    });
  }

  function grab(event, lane, index) {
    event.stopPropagation();
    const seen = current()[index];
    const [[start, end], from, { edge }] = [span(seen), place(event), event.target.dataset];
    follow(
      event,
      index,
      ({ time, y }) => {
        if (edge)
          return between(seen.node, seen.state, edge === "start" ? end : start, snap(time, index));
        const shift = clamp(time - from.time, -start, app.horizon - end);
        if (seen.likelihood) return { ...seen, time: snap(start + shift, index) };
        if (seen.entry) {
          const state = lane.node.states[lane.stateAt(y)];
          return { ...seen, state, time: snap(start + shift, index) || seen.time };
        }
        const moved = (anchor, to) =>
          [start, end].map((t) =>
            t === anchor ? to : clamp(Number((t + to - anchor).toPrecision(12)), 0, app.horizon),
          );
        const anchor =
          magnet(start + shift, index) === undefined && magnet(end + shift, index) !== undefined
            ? end
            : start;
        return between(
          seen.node,
          lane.node.states[lane.stateAt(y)],
          ...moved(anchor, snap(anchor + shift, index)),
        );
      },
      () => app.set({ mark: index }),
    );
  }

  function onkeydown(event, index) {
    if (event.key === "Enter") app.set({ mark: index });
    if (!["Delete", "Backspace"].includes(event.key)) return;
    app.set({ mark: null });
    app.send("delete_observation", { index });
  }

  function draw(newFrame, lanes) {
    frame = newFrame;
    const byNode = new Map(lanes.map((lane) => [lane.node.name, []]));
    current().forEach((seen, index) => {
      if (span(seen)[1] >= frame.start && span(seen)[0] <= frame.end)
        byNode.get(seen.node)?.push([seen, index]);
    });
    const faulty = new Set(app.parts.problem?.observations);
    return lanes.map((lane) => {
      const all = byNode.get(lane.node.name).slice(0, MOST_MARKS);
      const pointsLast = [
        ...all.filter(([seen]) => seen.end !== undefined),
        ...all.filter(([seen]) => seen.end === undefined),
      ];
      return s(
        "g",
        {},
        pointsLast.map(([seen, index]) =>
          s(
            "g",
            {
              class: `mark ${index === app.ui.mark ? "selected" : ""} ${faulty.has(index) ? "faulty" : ""} ${isForecasting(app) && span(seen)[0] > app.ui.now ? "later" : ""}`,
              tabindex: all.length <= 30 ? 0 : -1,
              role: "button",
              "aria-label": describe(seen),
              onpointerdown: (event) => grab(event, lane, index),
              onkeydown: (event) => onkeydown(event, index),
            },
            shape(app, frame, lane, seen),
          ),
        ),
        all.length < 300 &&
          jumps(
            frame,
            lane,
            all.map(([seen]) => seen),
          ),
      );
    });
  }

  return { draw, paint, snap, sketch: () => sketch && describe(sketch.seen) };
}
