// A card's timeline: a lane of labels for each task, over the waveform, with the player's position.

import { element, rove } from "../dom.js";
import { problemView, progressView } from "../status.js";
import { TASKS, otherContent, reading, speller, tasksOf, titleOf } from "../tasks.js";
import { measureLevels, waveform, windowLevels } from "./waveform.js";
import { clock, percent } from "../words.js";

const HUES = [172, 262, 32, 340, 205, 95, 55, 300, 8, 235, 135];
const WINDOW_SECONDS = 10;
const STEADY_WINDOWS = 3;

/** Returns the section, and a function that brings it up to date and asks for what it lacks. */
export function timelineView(track, audio, signal) {
  const [progress, showProgress] = progressView("Progress of the timeline");
  const [wave, drawWave] = waveform(signal);
  const position = element("input", { type: "range", step: 1, value: 0, "aria-label": "Position" });
  const [lanes, key, failure] = [element("div.lanes"), element("ul.legend.quiet"), element("div")];
  const [now, length] = [element("span", clock(0)), element("span")];
  const section = element(
    "section.timeline",
    element("h3", "Timeline"),
    progress,
    failure,
    element("div.strip", lanes, element("div.seek", wave, position), element("div.playhead")),
    element("div.times.quiet", now, length),
    key,
  );

  position.addEventListener("input", () => (audio.currentTime = position.value));
  audio.addEventListener("timeupdate", () => {
    const share = Math.min(1, audio.currentTime / (track.result?.audio.duration ?? Infinity));
    section.style.setProperty("--played", `${100 * share}%`);
    position.value = audio.currentTime;
    position.setAttribute("aria-valuetext", (now.textContent = clock(audio.currentTime)));
  });

  let drawn, drawnError, measured;
  function update() {
    const { result, errors, saved } = track;
    section.hidden = !result;
    if (!result) return;
    const { duration } = result.audio;
    position.max = duration;
    length.textContent = clock(duration);
    drawWave(saved.levels ?? windowLevels(result));
    showProgress(track.progress.timeline && described(track.progress.timeline, duration));
    if (drawn !== result) drawLanes((drawn = result), lanes, key, audio);
    if (drawnError !== errors.timeline) {
      drawnError = errors.timeline;
      failure.replaceChildren(drawnError ? problemView(drawnError, () => track.retry()) : "");
    }
    if (track.file && !saved.levels && !measured) {
      measured = measureLevels(track.file, result.audio);
      measured.then((levels) => levels && track.update({ levels }));
    }
    const idle = track.answered && !track.progress.answer && !track.progress.timeline;
    const possible = (track.file || saved.jobs.timeline) && !errors.timeline;
    if (!result.timeline && idle && possible) track.start("timeline");
  }
  return [section, update];
}

function described({ text, share, windows }, duration) {
  if (!windows) return { text, share };
  const done = Math.min(windows * WINDOW_SECONDS, duration);
  return { text: `${text}: ${clock(done)} of ${clock(duration)}`, share: done / duration };
}

function drawLanes(result, lanes, key, audio) {
  const windows = result.timeline ?? [];
  const tasks = tasksOf(result).filter((task) => windows.some((part) => part[task]));
  const hues = new Map();
  const paint = (node, name) => {
    if (!hues.has(name)) hues.set(name, HUES[hues.size % HUES.length]);
    node.style.setProperty("--hue", hues.get(name));
    return node;
  };
  const shown = tasks
    .map((task) => [task, runsOf(task, result)])
    .filter(([task, runs]) => worthShowing(task, runs));
  lanes.replaceChildren(...shown.map(([task, runs]) => lane(task, runs, paint, audio)));
  // Short runs have no room for their captions.
  const names = new Set(
    shown.flatMap(([task, runs]) => (leads(task) ? runs.flatMap(({ name }) => name ?? []) : [])),
  );
  const listed = names.size > shown.filter(([task]) => leads(task)).length ? [...names] : [];
  key.replaceChildren(
    ...listed.map((name) => paint(element("li", name), name)),
    lanes.querySelector(".unsure") ? element("li.unsure", "not sure") : "",
  );
}

const leads = (task) => TASKS.get(task)?.major;

/**
 * Joins one task's windows into runs of one label. An unsure window is named only where something
 * backs it: the answer for the whole file, a sure neighbour, or several windows that agree. A task
 * that stands beside the answer needs both of the last two.
 */
function runsOf(task, result) {
  const answer = result[task];
  const name = speller(task, answer);
  const alike = TASKS.get(task)?.alike ?? Object.is;
  const fits = answer.in_scope !== false && !otherContent(result);
  const labels = [answer.label ?? reading(task, result).text]; // alike ones read as the first
  const runs = [];
  for (const { start, end, [task]: verdict } of result.timeline) {
    const part = { start, end, verdict, guess: verdict && name(verdict.label) };
    const label = verdict && (labels.find((own) => alike(own, verdict.label)) ?? verdict.label);
    if (verdict && !labels.includes(label)) labels.push(label);
    if (runs.length && runs.at(-1).label === label) runs.at(-1).parts.push(part);
    else runs.push({ label, parts: [part] });
  }
  return runs.map(({ label, parts }) => {
    if (!label) return { parts, silent: true };
    const sure = parts.some(({ verdict }) => verdict.confident);
    const steady = parts.length >= STEADY_WINDOWS;
    const backed = fits && (steady || label === answer.label);
    const named = leads(task) ? sure || backed : sure && steady;
    return { parts, sure, name: named ? name(label) : undefined };
  });
}

/** A task that stands beside the answer gets a lane only if it changes. */
function worthShowing(task, runs) {
  const names = new Set(runs.flatMap(({ name }) => name ?? []));
  return leads(task) ? names.size > 0 || runs.some(({ silent }) => silent) : names.size > 1;
}

function lane(task, runs, paint, audio) {
  const blocks = runs.map(({ parts, sure, silent, name }) => {
    const caption = name ? `${name}${sure ? "" : "?"}` : silent && "Silence";
    const block = element(
      name ? (leads(task) ? "div.run" : "div.run.plain") : "div.run.blank",
      ...parts.map((part) => seekButton(part, audio)),
      caption && element("span", { "aria-hidden": true }, caption),
    );
    block.style.flexGrow = parts.at(-1).end - parts[0].start;
    return name && leads(task) ? paint(block, name) : block;
  });
  const about = { role: "toolbar", "aria-label": `${titleOf(task)} over time` };
  const row = element("div.lane", about, ...blocks);
  rove([...row.querySelectorAll("button")]);
  return row;
}

function seekButton({ start, end, verdict, guess }, audio) {
  const unsure = verdict && !verdict.confident;
  const heard = verdict ? `${guess}, ${percent(verdict.confidence)}` : "Silence";
  const title = `${clock(start)} to ${clock(end)}: ${unsure ? "not sure, perhaps " : ""}${heard}`;
  const button = element(unsure ? "button.unsure" : "button", { title, "aria-label": title });
  button.style.flexGrow = end - start;
  button.addEventListener("click", () => {
    audio.currentTime = start;
    audio.play().catch(() => {}); // the card already says so if the browser cannot play it
  });
  return button;
}
