// The waveform under a timeline: levels measured in the browser, drawn as bars.

import { element } from "../dom.js";

const POINTS = 600;
const RATE = 8000;
const BAR_PIXELS = 4;
// A browser decodes a whole file at once, at 4 bytes a sample: this is 12 minutes of CD audio.
const MOST_SAMPLES = 64e6;
const MOST_BYTES = 250e6;

let decoding = Promise.resolve(); // one file at a time, to bound memory

/** Resolves to RMS levels along the file, or to nothing if the browser cannot decode it. */
export function measureLevels(file, { duration, sample_rate: rate, channels }) {
  if (duration * rate * channels > MOST_SAMPLES || file.size > MOST_BYTES) return Promise.resolve();
  decoding = decoding
    .then(() => file.arrayBuffer())
    .then((bytes) => new OfflineAudioContext(1, 1, RATE).decodeAudioData(bytes))
    .then(levelsOf)
    .catch(() => {});
  return decoding;
}

function levelsOf(sound) {
  const sums = new Float64Array(POINTS);
  for (let channel = 0; channel < sound.numberOfChannels; channel++) {
    const samples = sound.getChannelData(channel);
    for (let at = 0; at < samples.length; at++) {
      sums[Math.floor((at * POINTS) / samples.length)] += samples[at] ** 2;
    }
  }
  const count = (sound.length * sound.numberOfChannels) / POINTS;
  return Array.from(sums, (sum) => +Math.sqrt(sum / count).toPrecision(3));
}

/** Returns the timeline's levels, evenly spaced like those above: its windows differ in length. */
export function windowLevels({ timeline, audio: { duration } }) {
  if (!timeline) return undefined;
  const levels = Array(POINTS).fill(0);
  const point = (time) => Math.round((POINTS * time) / duration);
  for (const { start, end, level } of timeline) levels.fill(level ?? 0, point(start), point(end));
  return levels;
}

/** Returns the drawing, and a function that gives it its levels. */
export function waveform(signal) {
  const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const paths = [svg("path"), svg("path")]; // the second is clipped to what has been played
  const layers = paths.map((path) => {
    const layer = svg("svg");
    layer.append(path);
    return layer;
  });
  const node = element("div.wave", { role: "img", "aria-label": "Waveform" }, ...layers);
  let levels = [];
  function draw() {
    const outline = bars(levels, node.clientWidth, node.clientHeight);
    for (const path of paths) path.setAttribute("d", outline);
  }
  const sizes = new ResizeObserver(draw);
  sizes.observe(node);
  signal.addEventListener("abort", () => sizes.disconnect());
  const setLevels = (given = []) => {
    if (given === levels) return;
    levels = given;
    draw();
  };
  return [node, setLevels];
}

function bars(levels, width, height) {
  const count = Math.floor(width / BAR_PIXELS);
  const place = (bar) => Math.floor((bar * levels.length) / count);
  const pooled = Array.from({ length: count }, (_, bar) => {
    const own = levels.slice(place(bar), Math.max(place(bar + 1), place(bar) + 1));
    return Math.hypot(...own) / Math.sqrt(own.length || 1);
  });
  const loudest = Math.max(...pooled, 1e-9);
  const strokes = pooled.map((level, bar) => {
    const tall = Math.max(1, Math.round(height * (level / loudest) ** 0.8));
    return `M${(((bar + 0.5) * width) / count).toFixed(1)} ${(height - tall) / 2}v${tall}`;
  });
  return strokes.join("");
}
