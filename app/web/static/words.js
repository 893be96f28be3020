// Labels and numbers as people read them. Rounding matches models/rounding.py: halves go up.

const SPELLINGS = new Map([
  ["drum_and_bass", "Drum & Bass"],
  ["hiphop", "Hip-Hop"],
  ["rnb", "R&B"],
]);

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spaced = (name) => name.replaceAll("_", " ");

/** How the library that a model was trained on spelled a label, if its card says. */
export const ownSpelling = (label, card) =>
  card && Object.hasOwn(card.spellings, label) ? card.spellings[label] : undefined;

/** Spells a label as its model's card does, else as music players do. */
export const nameOf = (label, card) =>
  ownSpelling(label, card) ?? SPELLINGS.get(label) ?? label.split("_").map(capitalised).join(" ");

export const percent = (share) => `${Math.floor(100 * share + 0.5)}%`;

export function clock(seconds) {
  const whole = Math.floor(seconds + 0.5);
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${start}:${two(whole % 60)}`;
}

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const FLATS = new Map([
  ["C# major", "Db major"],
  ["D# major", "Eb major"],
  ["D# minor", "Eb minor"],
  ["G# major", "Ab major"],
  ["A# major", "Bb major"],
  ["A# minor", "Bb minor"],
]);

/** Spells a key's label as musicians do, and as models/labels/keys.py does. */
export const withFlats = (label) => FLATS.get(label) ?? label;
