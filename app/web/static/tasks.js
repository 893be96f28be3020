// The table of tasks: how each one's answer reads. A task without an entry is read from its fields.

import { capitalised, nameOf, percent, spaced } from "./words.js";

/** The service's model cards, by name. They hold the spellings of a user's own labels. */
export const cards = new Map();

/**
 * `read(answer, name, result)` returns what differs from `plainReading`. `major` tasks lead the card, and
 * the others stand beside them. `about` describes the task on the first screen. `alike` says
 * whether two labels of a timeline count as one.
 */
export const TASKS = new Map(
  Object.entries({
    genre: {
      title: "Genre",
      about: "With finer styles, and a timeline of where it changes.",
      major: true,
      read: ({ styles }, name) => ({ tags: styles.map(({ label }) => name(label)) }),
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
      read: ({ camelot }) => ({ note: `Camelot ${camelot}` }),
    },
    mood: {
      title: "Mood",
      about: "Happy, tense, sad or calm, with energy and valence.",
      read: ({ energy, valence }) => ({
        note: energy == null ? "" : `energy ${percent(energy)}, valence ${percent(valence)}`,
      }),
    },
  }),
);

const NOT_TASKS = ["audio", "content", "features", "timeline", "warnings"];
const COMMON_FIELDS = /^(label|confidence|confident|in_scope|doubt|model|model_version)$/;

export const titleOf = (task) => TASKS.get(task)?.title ?? capitalised(spaced(task));

/** The tasks that a result answers, in the service's order. */
export const tasksOf = (result) =>
  Object.keys(result).filter(
    (key) => !NOT_TASKS.includes(key) && result[key]?.constructor === Object,
  );

/** Returns a function that spells the labels of an answer's model. */
export const speller = (answer) => (label) => nameOf(label, cards.get(answer?.model));

/**
 * Returns an answer as a person reads it: the headline `text`, a `note`, the `doubt` if it is not
 * sure, `bars` of scores (rivals, unless `barsAreFacts`), `tags`, and what to `order` a table by.
 */
export function reading(task, result) {
  const answer = result[task];
  const name = speller(answer);
  const read = { ...plainReading(answer, name), ...TASKS.get(task)?.read(answer, name, result) };
  return { ...read, order: read.order ?? read.text };
}

/** Returns what to say in place of the answers when the sound is not music, else nothing. */
export function otherContent({ content }) {
  if (!content || content.label === "music") return undefined;
  return content.label === "speech" ? "Speech" : "Not music";
}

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
  return {
    text: name(answer.family),
    note: `${percent(answer.family_confidence)}, perhaps ${name(answer.label)}`,
    doubt: undefined,
  };
}
