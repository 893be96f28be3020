// Labels and numbers as people read them. Rounding matches models/tasks/rounding.py: halves go up.

const SPELLINGS = new Map([
  ["hiphop", "Hip-Hop"],
  ["rnb", "R&B"],
]);

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spaced = (name) => name.replaceAll("_", " ");

/** Spells a label as its model's card does, else as music players do. */
export function nameOf(label, card) {
  if (card && Object.hasOwn(card.spellings, label)) return card.spellings[label];
  return SPELLINGS.get(label) ?? label.split("_").map(capitalised).join(" ");
}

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
