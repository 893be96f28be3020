// The papers' features of a few seconds, drawn from POST /features.

import { button, element } from "../dom.js";
import { frequencyAxis, heat, linearAxis, plot } from "./plot.js";
import { clock } from "../words.js";

const SECONDS = 8;
const FEATURES = ["matching_pursuit", "wavelet_ridges", "nmf_basis", "spectral_contrast"];

/** Asks for the segment at the player's position or, before it has played, the middle one. */
export function methodsQuery(position, duration) {
  const last = Math.max(0, duration - SECONDS);
  const start = Math.floor(position ? Math.min(position, last) : last / 2);
  const query = new URLSearchParams({ start, duration: SECONDS, atoms: 1500, onsets: 1 });
  for (const name of FEATURES) query.append("features", name);
  return query;
}

export function methodsView({ features }, redraw, curl) {
  const { start, duration } = features.matching_pursuit;
  const time = linearAxis("seconds", start, start + duration);
  const again = button("button", "Redraw at the player's position", redraw);
  const span = element("span.quiet", `From ${clock(start)} to ${clock(start + duration)}`);
  return element(
    "div",
    element("div.actions", span, again, ...curl),
    element(
      "div.plots",
      atoms(features.matching_pursuit, time),
      ridges(features.wavelet_ridges, start),
      bases(features.nmf_basis),
      contrast(features.spectral_contrast, time),
    ),
  );
}

function atoms({ atoms, sample_rate: rate }, time) {
  const caption =
    "The sound as a sum of grains, the strongest brightest. Flat ones are notes; tall ones are hits.";
  const highest = Math.max(2000, ...atoms.map((atom) => atom.frequency));
  const range = frequencyAxis(30, Math.min(1.3 * highest, rate / 2));
  return plot("Matching pursuit atoms", caption, time, range, ({ pen, x, y }) => {
    for (const [rank, { time: at, frequency, octave }] of [...atoms.entries()].reverse()) {
      const length = 2 ** octave / rate;
      const [low, high] = [y(frequency - 1 / length), y(frequency + 1 / length)];
      const radii = [x(at + length / 4) - x(at), (low - high) / 2].map((r) => Math.max(r, 0.8));
      pen.fillStyle = heat(1 - 0.65 * Math.sqrt(rank / atoms.length));
      pen.globalAlpha = radii[1] > 8 ? 0.55 : 0.9;
      pen.beginPath();
      pen.ellipse(x(at), (low + high) / 2, ...radii, 0, 0, 2 * Math.PI);
      pen.fill();
    }
  });
}

function ridges({ attacks, frequencies, offsets, scales_per_octave: perOctave }, start) {
  const [attack] = attacks;
  // Only a segment without any onset is described from its first sample.
  const moment = attack.time > start ? "the sharpest attack" : "this steady sound";
  const caption = `Where the energy of ${moment}, at ${attack.time.toFixed(2)} s, gathers (white). The strongest ridge is near ${attack.note}.`;
  const half = 2 ** (0.5 / perOctave);
  const times = offsets.map((offset) => 1000 * (offset - offsets[0]));
  const step = times[1];
  const span = linearAxis("milliseconds", 0, times.at(-1) + step);
  const range = frequencyAxis(Math.min(...frequencies), Math.max(...frequencies));
  return plot("Wavelet ridges", caption, span, range, ({ pen, x, y, cell }) => {
    attack.scalogram.forEach((row, scale) => {
      const [low, high] = [frequencies[scale] / half, frequencies[scale] * half];
      row.forEach((level, at) =>
        cell(times[at], times[at] + step, low, high, heat(0.85 + level / 60)),
      );
    });
    pen.fillStyle = "#fff";
    attack.ridges.forEach((scales, at) => {
      for (const scale of scales)
        pen.fillRect(x(times[at]), y(frequencies[scale]) - 0.6, x(step) - x(0), 1.2);
    });
  });
}

function bases({ bases, times, band_edges: edges, window_seconds: length, rank }) {
  const time = linearAxis("seconds", times[0], times.at(-1) + length);
  const caption = `The ${rank} spectra that make up each ${length} s, side by side, strongest first.`;
  return plot("NMF bases", caption, time, frequencyAxis(edges[0], edges.at(-1)), ({ cell }) => {
    bases.forEach((spectra, at) => {
      const width = Math.min(length, (times[at + 1] ?? Infinity) - times[at]) / (rank + 0.4);
      spectra.forEach((levels, place) => {
        const left = times[at] + place * width;
        levels.forEach((level, band) => {
          cell(left, left + width, edges[band], edges[band + 1], heat(1.1 + level / 40));
        });
      });
    });
  });
}

function contrast({ contrast, times, band_edges: edges, hop_seconds: hop }, time) {
  const caption = "Peaks against valleys in each octave: bright is tonal, dark is noisy.";
  const [low, high] = [Math.min(...contrast.flat()), Math.max(...contrast.flat())];
  const range = frequencyAxis(edges[0] || edges[1] / 2, edges.at(-1));
  return plot("Spectral contrast", caption, time, range, ({ cell }) => {
    contrast.forEach((bands, frame) => {
      const end = times[frame + 1] ?? times[frame] + 2 * hop;
      bands.forEach((value, band) => {
        cell(
          times[frame],
          end,
          edges[band],
          edges[band + 1],
          heat((value - low) / (high - low || 1)),
        );
      });
    });
  });
}
