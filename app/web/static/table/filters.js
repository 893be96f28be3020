// The filters above the table: by text, by tempo, and by the keys that mix with one.

import { byId } from "../dom.js";
import { otherContent } from "../tasks.js";
import { withFlats } from "../words.js";

const { text, slowest, fastest, camelot } = byId("filters").elements;
const TONICS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

// Each hour of the Camelot wheel is a fifth. 8B is C major, and 8A its relative minor.
for (let hour = 1; hour <= 12; hour++) {
  for (const [letter, mode, shift] of [
    ["A", "minor", 9],
    ["B", "major", 0],
  ]) {
    const key = withFlats(`${TONICS[(7 * (hour + 4) + shift) % 12]} ${mode}`);
    camelot.append(new Option(`${hour}${letter} · ${key}`, `${hour}${letter}`));
  }
}

/** Drops what a person would not type: capitals and accents. */
export const searchable = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** Whether two Camelot codes are the same key, relative keys, or a fifth apart. */
function mix(a, b) {
  const hours = Math.abs(parseInt(a) - parseInt(b));
  return Math.min(hours, 12 - hours) + (a.at(-1) !== b.at(-1)) <= 1;
}

/** Returns a test of a row's searchable words and its track. */
export function currentFilter() {
  const terms = searchable(text.value).split(/\s+/).filter(Boolean);
  const ends = [slowest.value || 0, fastest.value || Infinity].map(Number);
  const [least, most] = ends.toSorted((a, b) => a - b);
  return (words, { result }) => {
    // The table shows no guesses for what is not music, so they must not match either.
    const shown = (answer) => (answer?.confident || !otherContent(result ?? {}) ? answer : null);
    const [tempo, key] = [shown(result?.tempo), shown(result?.key)];
    const bpm = tempo && Math.round(tempo.bpm); // 127.9 is a 128
    const inRange = (value) => least <= value && value <= most;
    return (
      terms.every((term) => words.includes(term)) &&
      (!(slowest.value || fastest.value) || (tempo && (inRange(bpm) || inRange(tempo.bpm)))) &&
      (!camelot.value || (key && mix(camelot.value, key.camelot)))
    );
  };
}
