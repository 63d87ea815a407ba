// A small chart on a canvas, quick enough to redraw many times a second.

import { h } from "../core/dom.js";
import { ticks } from "../timeline/lanes.js";

const COLOURS = ["ink", "soft", "edge", "control", "card", "line", "warm"];

function logTicks(from, to, most) {
  const powers = [];
  for (let e = Math.floor(Math.log10(from)); e <= Math.log10(to); e += 1) powers.push(e);
  const choices = [[1, 2, 5], [1, 3], [1]].map((digits) =>
    powers
      .flatMap((e) => digits.map((digit) => Number(`${digit}e${e}`)))
      .filter((value) => value >= from && value <= to),
  );
  return choices.find((values) => values.length <= most) ?? choices.at(-1);
}

// An axis is { label, from, to, log, write }. It is laid from pixel `near` to pixel `far`.
function laid(axis, near, far, spacing) {
  const warp = axis.log ? Math.log : (value) => value;
  const most = Math.max(Math.abs(far - near) / spacing, 2);
  return {
    at: (value) =>
      near + ((warp(value) - warp(axis.from)) / (warp(axis.to) - warp(axis.from))) * (far - near),
    marks: axis.log ? logTicks(axis.from, axis.to, most + 1) : ticks(axis.from, axis.to, most),
    write: axis.write ?? String,
  };
}

// `draw` takes { x, y, lines, dots, words, summary }, or nothing to clear it.
export function plot(app) {
  const canvas = h("canvas", { role: "img" });
  const element = h("div", { class: "plot" }, canvas);
  const pen = canvas.getContext("2d");
  let [chart, width, height, colours] = [null, 0, 0, {}];

  function write(text, x, y, align, baseline, colour = "soft") {
    Object.assign(pen, { textAlign: align, textBaseline: baseline, fillStyle: colours[colour] });
    pen.fillText(text, x, y);
  }

  function trace(points, colour, thickness, dash = []) {
    Object.assign(pen, { strokeStyle: colours[colour], lineWidth: thickness, lineJoin: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  function frame(em) {
    const [left, right, top, bottom] = [4.6 * em, width - 1.3 * em, 0.6 * em, height - 2.8 * em];
    const [x, y] = [laid(chart.x, left, right, 4.5 * em), laid(chart.y, bottom, top, 1.9 * em)];
    for (const mark of y.marks) {
      trace(
        [
          [left - 4, y.at(mark)],
          [right, y.at(mark)],
        ],
        "edge",
        1,
      );
      write(y.write(mark), left - 7, y.at(mark), "right", "middle");
    }
    for (const mark of x.marks) {
      trace(
        [
          [x.at(mark), bottom],
          [x.at(mark), bottom + 4],
        ],
        "control",
        1,
      );
      write(x.write(mark), x.at(mark), bottom + 6, "center", "top");
    }
    trace(
      [
        [left, top],
        [left, bottom],
        [right, bottom],
      ],
      "control",
      1,
    );
    write(chart.x.label, (left + right) / 2, height - 1, "center", "bottom");
    pen.save();
    pen.rotate(-Math.PI / 2);
    write(chart.y.label, -(top + bottom) / 2, 1, "center", "top");
    pen.restore();
    return (across, up) => [x.at(across), y.at(up)];
  }

  function draw(next = chart) {
    chart = next;
    canvas.ariaLabel = chart?.summary ?? "An empty chart";
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    if (!chart || !width) return;
    const scale = app.ui.large ? 1.25 : 1;
    pen.font = `${12 * scale}px system-ui, sans-serif`;
    const place = frame(12 * scale);
    for (const { xs, ys, colour, thickness, dash } of chart.lines) {
      trace(
        xs.map((x, i) => place(x, ys[i])),
        colour,
        thickness * scale ** 2,
        dash,
      );
    }
    for (const { x, y, colour, radius } of chart.dots) {
      pen.fillStyle = colours[colour];
      pen.beginPath();
      pen.arc(...place(x, y), radius * scale, 0, 2 * Math.PI);
      pen.fill();
    }
    pen.setLineDash([]);
    for (const { x, y, text, align, baseline } of chart.words) {
      const [across, up] = place(x, y);
      const spot = [across + (align === "left" ? 6 : -6), up + (baseline === "top" ? 4 : -3)];
      Object.assign(pen, {
        textAlign: align,
        textBaseline: baseline,
        strokeStyle: colours.card,
        lineWidth: 4,
      });
      pen.strokeText(text, ...spot);
      write(text, ...spot, align, baseline, "ink");
    }
  }

  function measure() {
    [width, height] = [element.clientWidth, element.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const style = getComputedStyle(element);
    colours = Object.fromEntries(
      COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]),
    );
    draw();
  }
  new ResizeObserver(measure).observe(element);
  app.on(["dark", "large"], measure);
  return { element, draw };
}
