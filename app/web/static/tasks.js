// The table of tasks: how each one's answer reads. A task needs no entry: it is then read from the
// `page_cells` that its Python class declares, or else from its fields.

import { PAGE_CELLS } from "./page-cells.js"; // the service writes this module
import { capitalised, nameOf, percent, spaced, withFlats } from "./words.js";

/** The service's model cards, by name. They hold the spellings of a user's own labels. */
export const cards = new Map();

/**
 * `read(answer, name, result)` returns what differs from `plainReading`. `major` tasks lead the card, and
 * the others stand beside them. `about` describes the task on the first screen. `alike` says
 * whether two labels of a timeline count as one, and `spell` how a label is written.
 */
export const TASKS = new Map(
  Object.entries({
    genre: {
      title: "Genre",
      about: "With finer styles, and a timeline of where it changes.",
      major: true,
      read: readGenre,
    },
    instrument: {
      title: "Instruments",
      about: "What is heard in a band, or what plays alone.",
      major: true,
      read: readInstrument,
    },
    tempo: {
      title: "Tempo",
      about: "Beats per minute, with the half or double that also fits.",
      read: ({ bpm, alternative_bpm: other }) => ({
        text: `${+bpm.toFixed(1)} BPM`,
        note: `or ${+other.toFixed(1)}`,
        order: bpm,
      }),
      alike: (a, b) =>
        [0.5, 1, 2].some((ratio) => Math.abs((ratio * parseFloat(a)) / parseFloat(b) - 1) < 0.04),
    },
    key: {
      title: "Key",
      about: "Major or minor, with its Camelot code for mixing.",
      read: ({ name, label, camelot }) => ({ text: name ?? label, note: `Camelot ${camelot}` }),
      spell: withFlats,
    },
    mood: {
      title: "Mood",
      about: "Happy, tense, sad or calm.",
      read: ({ valence }) => ({ note: valence == null ? "" : `valence ${percent(valence)}` }),
    },
    energy: {
      about: "From 1 to 10, to build a set that rises and falls.",
      read: ({ level }) => ({ text: String(level), note: "of 10" }),
    },
    similarity: { about: "Orders your files by how alike they sound, for a playlist." },
  }),
);

const NOT_SHOWN = ["audio", "content", "features", "similarity", "timeline", "warnings"];
const COMMON_FIELDS = /^(label|confidence|confident|in_scope|doubt|model|model_version)$/;

export const titleOf = (task) => TASKS.get(task)?.title ?? capitalised(spaced(task));

/** The tasks whose answers a person can read, in the service's order. */
export const tasksOf = (result) =>
  Object.keys(result).filter(
    (key) => !NOT_SHOWN.includes(key) && result[key]?.constructor === Object,
  );

/** Returns a function that spells the labels of an answer's model. */
export const speller = (task, answer) =>
  TASKS.get(task)?.spell ?? ((label) => nameOf(label, cards.get(answer?.model)));

/**
 * Returns an answer as a person reads it: the headline `text`, a `note`, the `doubt` if it is not
 * sure, `bars` of scores (rivals, unless `barsAreFacts`), `tags` of finer labels, and what to `order` a table by.
 */
export function reading(task, result) {
  const answer = result[task];
  const name = speller(task, answer);
  const own = TASKS.get(task)?.read?.(answer, name, result) ?? declaredReading(task, answer, name);
  const read = { ...plainReading(answer, name), ...own };
  return { ...read, order: read.order ?? read.text };
}

/** A task's columns in the table. The first bears the task's name. */
export function columnsOf(task) {
  const declared = PAGE_CELLS.get(task) ?? [];
  if (!declared.length) return [{ id: task, task, title: titleOf(task) }];
  return declared.map(([title, template], at) => {
    return { id: at ? `${task}-${at}` : task, task, title, template };
  });
}

/** Returns a cell's `text`, `order`, `doubt` and `tags`. An older result may lack a field. */
export function cellOf({ id, task, template }, result) {
  const read = reading(task, result);
  const declared = template && filled(template, result[task], speller(task, result[task]));
  if (declared) return { ...declared, doubt: read.doubt, tags: id === task ? read.tags : [] };
  return id === task ? read : { text: "", tags: [] };
}

/** Returns what to say in place of the answers when the sound is not music, else nothing. */
export function otherContent({ content }) {
  if (!content || content.label === "music") return undefined;
  return content.label === "speech" ? "Speech" : "Not music";
}

const FIELD = /\{(\w+)(?::\.(\d)([f%]))?\}/g; // as Python's {name}, {name:.1f} and {name:.0%}

function filled(template, answer, name) {
  const values = [...template.matchAll(FIELD)].map(([, field]) => answer[field]);
  if (values.some((value) => value == null)) return undefined;
  const text = template.replace(FIELD, (_, field, digits, kind) => {
    const value = answer[field];
    if (typeof value === "boolean") return value ? "yes" : "no";
    if (kind) return kind === "%" ? `${(100 * value).toFixed(digits)}%` : value.toFixed(digits);
    if (Array.isArray(value)) return value.map((item) => name(`${item.label ?? item}`)).join(", ");
    return field === "label" ? name(value) : value;
  });
  return { text, order: typeof values[0] === "number" ? values[0] : text };
}

/** The first declared cell is the headline, and the others are its note. */
function declaredReading(task, answer, name) {
  const [first, ...others] = (PAGE_CELLS.get(task) ?? []).flatMap(([title, template]) => {
    const cell = filled(template, answer, name);
    return cell ? { title, ...cell } : [];
  });
  const note = others.map(({ title, text }) => `${title} ${text}`).join(", ");
  return first && { text: first.text, order: first.order, note };
}

/** An unsure genre gives way to its family, if that is sure. */
function readGenre(answer, name, result) {
  const sure = (label) => answer.styles_confident?.includes(label);
  const tags = answer.styles.map(({ label }) => ({ text: name(label), confident: sure(label) }));
  if (answer.confident || !answer.family_confident || otherContent(result)) return { tags };
  return { tags, ...familyReading(answer.family.split("_").map(name).join("/"), answer, name) };
}

const familyReading = (text, answer, name) => ({
  text,
  note: `${percent(answer.family_confidence)}, perhaps ${name(answer.label)}`,
  doubt: undefined,
});

function plainReading(answer, name) {
  const facts = Object.entries(answer)
    .filter(([field, value]) => typeof value !== "object" && !COMMON_FIELDS.test(field))
    .map(([field, value]) => `${spaced(field)} ${value}`);
  return {
    text: answer.label ? name(answer.label) : capitalised(facts.shift() ?? "none"),
    note: answer.scores ? "" : facts.join(", "),
    doubt: answer.confident === false ? (answer.doubt ?? lowConfidence(answer)) : undefined,
    bars: barsOf(answer.scores ?? [], name),
    tags: [],
  };
}

const lowConfidence = ({ confidence }) =>
  confidence == null ? "The evidence is weak." : `The confidence is only ${percent(confidence)}.`;

const barsOf = (scores, name) => scores.map(({ label, score }) => ({ text: name(label), score }));

// Entries of `present` that another can stand for. A section is worth naming even so.
const MEMBERS = new Map([
  ["bass", ["double_bass", "electric_bass"]],
  ["brass", ["french_horn", "trombone", "trumpet", "tuba"]],
  ["guitar", ["acoustic_guitar", "electric_guitar"]],
  ["strings", ["cello", "viola", "violin"]],
  ["voice", ["choir", "female_voice", "male_voice"]],
]);
const SECTIONS = ["strings"];

/** A band leads with what is present, a solo with its instrument, and failing that its family. */
function readInstrument(answer, name, result) {
  if (otherContent(result)) return {};
  const listed = answer.present.map(({ label }) => label);
  const implied = (label) => MEMBERS.get(label)?.some((member) => listed.includes(member));
  const distinct = listed.filter((label) => !implied(label));
  if (distinct.length > (answer.in_scope ? 1 : 0)) {
    const named = ({ label }) => !implied(label) || (!answer.in_scope && SECTIONS.includes(label));
    const bars = barsOf(answer.present.filter(named), name);
    const first = answer.present[0].label;
    return {
      text: bars
        .slice(0, 3)
        .map(({ text }) => text)
        .join(", "),
      note: answer.confident && first !== answer.label ? `led by ${name(answer.label)}` : "",
      doubt: undefined,
      bars,
      barsAreFacts: true,
    };
  }
  if (answer.confident || !answer.family_confident) return {};
  return familyReading(name(answer.family), answer, name);
}
