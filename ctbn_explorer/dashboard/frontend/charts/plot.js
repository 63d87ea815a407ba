// A small line chart on a canvas, which is quick enough to redraw many times a second.
//
// A chart is described by an object with these fields. Colours are names of CSS variables.
//   x, y     the axes, each { label, from, to, log, format }; the last two are optional
//   bands    an optional list of { xs, lows, highs, colour }, shaded behind the lines
//   lines    a list of { xs, ys, colour, thickness, dash }
//   dots     a list of { x, y, colour, radius }
//   labels   a list of { x, y, text, align, baseline, colour }; the last is optional
//   summary  a sentence for screen readers

import { html, themeColours } from "../core/dom.js";
import { linearScale, linearTicks, logScale, logTicks } from "../core/scales.js";

const COLOUR_NAMES = ["ink", "soft", "edge", "control", "card", "line", "warm", "good"];
const BAND_OPACITY = 0.16; // The grid and the lines show through it.

export const CURVE_STYLE = { colour: "line", thickness: 2.5 };
export const GUIDE_STYLE = { colour: "warm", thickness: 1.5, dash: [6, 4] };

/** Fit an axis to a range of pixels, with about one tick for each `tickSpacing` of them. */
function layOutAxis({ from, to, log, format = String }, pixels, tickSpacing) {
  const steps = Math.max(Math.abs(pixels[1] - pixels[0]) / tickSpacing, 2);
  const makeScale = log ? logScale : linearScale;
  const ticks = log ? logTicks(from, to, steps + 1) : linearTicks(from, to, steps);
  return { toPixel: makeScale([from, to], pixels), ticks, format };
}

/** Create a plot. Return its `element`, and a function to `draw` a chart or, given null, nothing. */
export function createPlot(app) {
  const canvas = html("canvas", { role: "img" });
  const element = html("div", { class: "plot" }, canvas);
  const context = canvas.getContext("2d");
  let chart = null;
  let width = 0;
  let height = 0;
  let colours = {};

  function drawText(text, x, y, align, baseline, colour = "soft") {
    context.textAlign = align;
    context.textBaseline = baseline;
    context.fillStyle = colours[colour];
    context.fillText(text, x, y);
  }

  function drawLine({ xs, ys, colour, thickness = 1, dash = [] }) {
    context.strokeStyle = colours[colour];
    context.lineWidth = thickness;
    context.lineJoin = "round";
    context.setLineDash(dash);
    context.beginPath();
    xs.forEach((x, i) => context.lineTo(x, ys[i]));
    context.stroke();
  }

  function drawBand(xs, lows, highs, colour) {
    context.fillStyle = colours[colour];
    context.globalAlpha = BAND_OPACITY;
    context.beginPath();
    xs.forEach((x, i) => context.lineTo(x, highs[i]));
    for (let i = xs.length - 1; i >= 0; i -= 1) context.lineTo(xs[i], lows[i]);
    context.fill();
    context.globalAlpha = 1;
  }

  function drawDot(x, y, radius, colour) {
    context.fillStyle = colours[colour];
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }

  /** Draw a text just beside a point, with an outline that keeps it readable over lines. */
  function drawLabel(pointX, pointY, { text, align, baseline, colour = "ink" }) {
    const room = width - context.measureText(text).width - 2;
    const x = align === "left" ? Math.min(pointX + 6, room) : pointX - 6;
    const y = pointY + (baseline === "top" ? 4 : -3);
    context.textAlign = align;
    context.textBaseline = baseline;
    context.strokeStyle = colours.card;
    context.lineWidth = 4;
    context.setLineDash([]);
    context.strokeText(text, x, y);
    drawText(text, x, y, align, baseline, colour);
  }

  /** Draw the axes and the grid, and return the scales of x and y. `em` is the font's size. */
  function drawAxes(em) {
    const left = 4.6 * em;
    const right = width - 1.3 * em;
    const top = 0.6 * em;
    const bottom = height - 2.8 * em;
    const xAxis = layOutAxis(chart.x, [left, right], 4.5 * em);
    const yAxis = layOutAxis(chart.y, [bottom, top], 1.9 * em);
    for (const tick of yAxis.ticks) {
      const y = yAxis.toPixel(tick);
      drawLine({ xs: [left - 4, right], ys: [y, y], colour: "edge" });
      drawText(yAxis.format(tick), left - 7, y, "right", "middle");
    }
    for (const tick of xAxis.ticks) {
      const x = xAxis.toPixel(tick);
      drawLine({ xs: [x, x], ys: [bottom, bottom + 4], colour: "control" });
      drawText(xAxis.format(tick), x, bottom + 6, "center", "top");
    }
    drawLine({ xs: [left, left, right], ys: [top, bottom, bottom], colour: "control" });
    drawText(chart.x.label, (left + right) / 2, height - 1, "center", "bottom");
    context.save();
    context.rotate(-Math.PI / 2);
    drawText(chart.y.label, -(top + bottom) / 2, 1, "center", "top");
    context.restore();
    return { toX: xAxis.toPixel, toY: yAxis.toPixel };
  }

  function draw(newChart) {
    chart = newChart;
    canvas.ariaLabel = chart?.summary ?? "An empty chart";
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    if (!chart || !width) return;
    const scale = app.ui.large ? 1.25 : 1;
    const fontSize = 12 * scale;
    context.font = `${fontSize}px system-ui, sans-serif`;
    const { toX, toY } = drawAxes(fontSize);
    for (const { xs, lows, highs, colour } of chart.bands ?? []) {
      drawBand(xs.map(toX), lows.map(toY), highs.map(toY), colour);
    }
    for (const line of chart.lines) {
      const thickness = line.thickness * scale ** 2;
      drawLine({ ...line, xs: line.xs.map(toX), ys: line.ys.map(toY), thickness });
    }
    for (const dot of chart.dots) drawDot(toX(dot.x), toY(dot.y), dot.radius * scale, dot.colour);
    for (const label of chart.labels) drawLabel(toX(label.x), toY(label.y), label);
  }

  function measureAndDraw() {
    width = element.clientWidth;
    height = element.clientHeight;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    colours = themeColours(element, COLOUR_NAMES);
    draw(chart);
  }

  new ResizeObserver(measureAndDraw).observe(element);
  app.on(["dark", "large"], measureAndDraw);
  return { element, draw };
}
