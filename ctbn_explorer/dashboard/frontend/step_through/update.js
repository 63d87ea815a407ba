// The picture of one update: its blanket, its curves, and the old and new paths.

import { brief, clamp, drag, morph, s } from "../core/dom.js";
import { span } from "../timeline/evidence.js";
import { arrowhead } from "../timeline/marks.js";
import { ticks } from "../timeline/lanes.js";
import { shorten } from "../core/names.js";

const ORDER = ["node", "intervals", "future", "past", "cdf", "xi", "next", "again", "done"];
const DASHES = ["", "7 3", "2 3", "9 3 2 3", "4 4"];

// Returns the interval to describe, if any. `point(k)` is told which one the pointer is over.
export function drawUpdate(app, picture, scene, step, pointed, point) {
  const { width, height } = picture.getBoundingClientRect();
  if (!width) return undefined; // the code has taken its place
  const unit = app.ui.large ? 1.2 : 1;
  const [left, right, laneHeight] = [
    (width < 500 ? 82 : 124) * unit,
    width - (width < 500 ? 10 : 34) * unit,
    27 * unit,
  ];
  const x = (time) => left + (time / app.horizon) * (right - left);
  const reached = (kind) => ORDER.indexOf(step.kind) >= ORDER.indexOf(kind);
  const { states } = app.node(scene.node);
  const text = (at, y, words, attributes) => s("text", { x: at, y, ...attributes }, words);

  function lane(y, name, note, [times, path], until, faded) {
    const names = app.node(name).states;
    const stays = times
      .map((time, i) => [x(time), x(Math.min(times[i + 1] ?? app.horizon, until)), path[i]])
      .filter(([from, to]) => to > from);
    return [
      text(0, y + laneHeight / 2 - 2, [
        s("tspan", { class: "strong" }, shorten(app.names, 7)[app.names.indexOf(name)]),
        width < 500 && note.length > 3 ? "" : ` ${note}`,
      ]),
      s("rect", { class: "ground", x: left, y, width: right - left, height: laneHeight - 5 }),
      s(
        "g",
        {},
        stays.map(([from, to, state]) => [
          s("rect", {
            x: from,
            y,
            width: to - from,
            height: laneHeight - 5,
            fill: app.colour(state),
            "fill-opacity": faded ? 0.2 : 0.6,
          }),
          to - from > (6 + 7 * names[state].length) * unit &&
            text((from + to) / 2, y + laneHeight / 2 - 2, names[state], { class: "middle" }),
        ]),
      ),
      s(
        "g",
        { class: "evidence" },
        app.observations
          .filter(({ node }) => node === name)
          .slice(0, 200)
          .map((seen) => observed(y, seen, names)),
      ),
    ];
  }

  // As on the timeline: a diamond for an instant, a frame for an interval, a circle for a reading.
  function observed(y, seen, names) {
    const [[from, to], middle, size] = [span(seen).map(x), y + (laneHeight - 5) / 2, 7 * unit];
    const title = s("title", {}, seen.likelihood ? "A noisy reading" : `Observed: ${seen.state}`);
    if (seen.end !== undefined)
      return s(
        "rect",
        { x: from, y, width: to - from, height: laneHeight - 5, rx: 2, fill: "none" },
        title,
      );
    if (seen.likelihood)
      return s("circle", { cx: from, cy: middle, r: size - 1, fill: "var(--card)" }, title);
    return s(
      "path",
      {
        d: seen.entry
          ? arrowhead(from, middle, size)
          : `M${from - size} ${middle}l${size} ${-size}l${size} ${size}l${-size} ${size}z`,
        fill: app.colour(names.indexOf(seen.state)),
      },
      title,
    );
  }

  const top = scene.lanes.length * laneHeight + 14;
  const bottom = height - 2 * laneHeight - 34 * unit;
  const gap = 24 * unit;
  const split = top + (bottom - top - gap) * 0.42;

  function plot(from, to, title, levels, shown, covered) {
    const [low, high] = [levels[0][0], levels.at(-1)[0]];
    const y = (value) => to - ((clamp(value, low, high) - low) / (high - low)) * (to - from);
    const line = (times, values, attributes) =>
      s("path", {
        class: "curve",
        d: `M${times.map((time, i) => `${x(time).toFixed(1)} ${y(values[i]).toFixed(1)}`).join("L")}`,
        ...attributes,
      });
    const frame = s(
      "g",
      { opacity: shown ? 1 : 0.3 },
      s("rect", { class: "ground", x: left, y: from, width: right - left, height: to - from }),
      title.map(
        (row, i) =>
          !(i && covered) &&
          text(0, (from + to) / 2 + (i - 0.5) * 16 * unit, row, { class: i ? "soft" : "strong" }),
      ),
      levels.map(([value, label]) => text(left - 6, y(value), label, { class: "end soft" })),
    );
    return { y, line, frame };
  }

  const unitLevels = [
    [0, "0"],
    [1, "1"],
  ];
  const future = plot(top, split, ["p_future", "share of each"], unitLevels, reached("future"));
  const [times, shares] = scene.future;
  const futureLines = shares.map((values, state) => {
    // Each is named on the curve itself, where that is furthest from the others.
    const room = values.map((value, i) =>
      Math.abs(times[i] / app.horizon - 0.5) < 0.45
        ? Math.min(
            1,
            ...shares
              .filter((other) => other !== values)
              .map((other) => Math.abs(other[i] - value)),
          )
        : 0,
    );
    const peak = room.indexOf(Math.max(...room));
    return [
      future.line(times, values, {
        stroke: app.colour(state),
        "stroke-dasharray": DASHES[state % 5],
      }),
      room[peak] > 0.04 &&
        text(x(times[peak]), future.y(values[peak]), shorten(states, 14)[state], {
          class: "middle halo strong",
        }),
    ];
  });

  const [most, least] = [
    Math.ceil(Math.max(...step.past, 0.1)),
    Math.floor(Math.min(...step.past.filter((value) => value > -300), -0.1)),
  ];
  const power = (value) => [value, value ? `1e${value}` : "1"];
  const lower =
    step.kind === "past"
      ? plot(split + gap, bottom, ["p_past", "log scale"], [power(least), power(most)], true)
      : plot(
          split + gap,
          bottom,
          ["F(t)", "has jumped"],
          unitLevels,
          reached("cdf"),
          reached("xi"),
        );

  function moveXi(event) {
    const xiAt = ({ clientY }) =>
      (bottom - (clientY - picture.getBoundingClientRect().top)) / (bottom - split - gap);
    const imagine = (next) => app.send("what_if", { xi: clamp(xiAt(next), 0.001, 0.999) });
    drag(event, imagine, (last) => last && imagine(last));
  }
  const [level, meets] = [lower.y(step.xi), x(step.tau ?? app.horizon)];
  const late = meets > (left + right) / 2;
  const draw =
    reached("xi") &&
    step.kind !== "done" &&
    s(
      "g",
      { class: "draw" },
      s("path", { d: `M${left} ${level}H${meets}${step.tau ? `V${bottom}` : ""}` }),
      step.tau && s("circle", { cx: meets, cy: level, r: 5 * unit }),
      step.tau &&
        text(meets + (late ? -8 : 8), bottom - 11 * unit, `τ = ${brief(step.tau)}`, {
          class: `halo strong ${late ? "end" : ""}`,
        }),
      s(
        "g",
        {
          class: "handle",
          role: "slider",
          "aria-label": "ξ",
          "aria-valuenow": step.xi,
          tabindex: 0,
          onpointerdown: moveXi,
        },
        s("rect", {
          class: "reach",
          x: left,
          y: level - 8,
          width: Math.max(meets - left, 0),
          height: 16,
        }),
        s("rect", {
          x: left - 76 * unit,
          y: level - 11 * unit,
          width: 76 * unit,
          height: 22 * unit,
          rx: 11 * unit,
        }),
        text(left - 38 * unit, level, `↕ ξ = ${step.xi.toFixed(2)}`, { class: "middle" }),
      ),
    );

  const shownInterval = pointed ?? (step.kind === "intervals" ? 0 : null);
  const intervals = scene.intervals.map(({ start, end }, k) => [
    s("path", { class: "cut", d: `M${x(end)} 0V${bottom}` }),
    s("rect", {
      class: `interval ${k === shownInterval ? "pointed" : ""}`,
      x: x(start),
      width: x(end) - x(start),
      y: 0,
      height: bottom,
      onpointerenter: () => point(k),
    }),
  ]);
  const settled = step.kind === "done" ? Infinity : reached("xi") ? (step.tau ?? Infinity) : 0;
  const sofar =
    step.kind === "done"
      ? scene.new
      : [scene.new[0].filter((time) => time <= step.start), scene.new[1]];
  morph(
    picture,
    s(
      "g",
      {},
      scene.lanes.map(([name, role, path], i) => lane(i * laneHeight, name, role, path, Infinity)),
    ),
    future.frame,
    lower.frame,
    s(
      "g",
      {
        onpointerleave: () => point(null),
      },
      reached("intervals") && intervals,
    ),
    s("g", { class: "passive" }, reached("future") && futureLines),
    s(
      "g",
      { class: "passive" },
      reached("past") &&
        lower.line(step.times, step.kind === "past" ? step.past : step.cdf, {
          class: "curve main",
        }),
    ),
    s("g", {}, draw),
    s(
      "g",
      {},
      lane(bottom + 12, scene.node, "new", sofar, settled),
      lane(bottom + 12 + laneHeight, scene.node, "old", scene.old, Infinity, true),
    ),
    s(
      "g",
      {},
      text(left - 24, height - 9 * unit, "time", { class: "end soft" }),
      ticks(0, app.horizon, (right - left) / 90).map((time) =>
        text(x(time), height - 9 * unit, String(time), { class: "middle soft" }),
      ),
    ),
  );
  return scene.intervals[shownInterval];
}
