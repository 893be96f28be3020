// A canvas with axes, which redraws itself when its size or the colour scheme changes.

import { element } from "../dom.js";

const MARGIN = { left: 40, right: 8, top: 20, bottom: 36 };
const BACKGROUND = "#0b1020"; // data keeps one look in both schemes
const RAMP = [
  [11, 16, 32],
  [52, 44, 120],
  [32, 126, 150],
  [84, 200, 150],
  [250, 240, 140],
];

/** A colour that brightens evenly as `share` goes from 0 to 1. */
export function heat(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(at));
  return `rgb(${low.map((value, part) => Math.round(value + (at % 1) * (high[part] - value)))})`;
}

export function linearAxis(title, low, high) {
  const rough = (high - low) / 6 || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(+(n * step).toPrecision(8));
  return { title, ticks, share: (value) => (value - low) / (high - low || 1) };
}

export function frequencyAxis(low, high) {
  const ticks = [30, 100, 300, 1000, 3000, 10000].filter((tick) => tick >= low && tick <= high);
  const share = (value) => Math.log(Math.max(value, low) / low) / Math.log(high / low);
  return { title: "Hz", ticks, share };
}

/** `draw` gets the canvas context, functions from data to pixels, and one that fills a cell. */
export function plot(title, caption, xAxis, yAxis, draw) {
  const canvas = element("canvas", { role: "img", "aria-label": `${title}. ${caption}` });
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  const paint = () => canvas.clientWidth && render(canvas, xAxis, yAxis, draw);
  new ResizeObserver(paint).observe(canvas);
  scheme.addEventListener("change", paint);
  return element("figure", element("figcaption.quiet", element("strong", title), caption), canvas);
}

function render(canvas, xAxis, yAxis, draw) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const ratio = devicePixelRatio;
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  // Whole device pixels, or seams show between cells.
  const snap = (position) => Math.round(position * ratio) / ratio;
  const x = (value) => left + xAxis.share(value) * (right - left);
  const y = (value) => bottom - yAxis.share(value) * (bottom - top);

  pen.font = "11px system-ui, sans-serif";
  pen.fillStyle = getComputedStyle(canvas).getPropertyValue("--quiet");
  pen.textBaseline = "middle";
  pen.textAlign = "center";
  for (const tick of xAxis.ticks) pen.fillText(tick, x(tick), bottom + 11);
  pen.fillText(xAxis.title, (left + right) / 2, bottom + 27);
  pen.textAlign = "right";
  for (const tick of yAxis.ticks)
    pen.fillText(tick < 1000 ? tick : `${tick / 1000}k`, left - 6, y(tick));
  pen.fillText(yAxis.title, left - 6, top - 12);

  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  pen.fillStyle = BACKGROUND;
  pen.fill();
  const cell = (x0, x1, y0, y1, colour) => {
    const [from, to, upper, lower] = [x(x0), x(x1), y(y1), y(y0)].map(snap);
    pen.fillStyle = colour;
    pen.fillRect(from, upper, to - from, lower - upper);
  };
  draw({ pen, x, y, cell });
}
