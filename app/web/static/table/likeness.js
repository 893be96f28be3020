// How alike two tracks sound, and the picker of the one that the others are compared with.

import { byId } from "../dom.js";
import { tracks } from "../tracks.js";

const picker = byId("like");
const options = new WeakMap();
picker.append(new Option("No file", ""));

/** The dot product of two tracks' vectors, or nothing unless one model gave both. */
export function likeness(...pair) {
  const [a, b] = pair.map(({ result }) => result?.similarity);
  if (!a || a.model_version !== b?.model_version) return undefined;
  if (pair[0] === pair[1]) return 1.001; // the track itself comes before any copy of it
  return a.vector.reduce((sum, value, at) => sum + value * b.vector[at], 0);
}

/** Lists the tracks that have a vector. Options stay in place, so that an open list is not lost. */
export function offerSongs(chosen) {
  const offered = tracks.filter(({ result }) => result?.similarity);
  let previous = picker.firstElementChild;
  for (const track of offered) {
    if (!options.has(track)) options.set(track, new Option(track.saved.path, track.saved.id));
    if (previous.nextElementSibling !== options.get(track)) previous.after(options.get(track));
    previous = options.get(track);
  }
  while (previous.nextElementSibling) previous.nextElementSibling.remove();
  picker.value = chosen?.saved.id ?? "";
  picker.disabled = offered.length === 0;
}
