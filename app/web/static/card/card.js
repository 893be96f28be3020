// One track's card: its answer, player and timeline, and the papers' features on request.

import { answerViews } from "./answer.js";
import { analyse, asCurl } from "../api.js";
import { button, byId, element, say } from "../dom.js";
import { methodsQuery, methodsView } from "./methods.js";
import { problemView, progressView } from "../status.js";
import { cards, titleOf } from "../tasks.js";
import { timelineView } from "./timeline.js";
import { clock } from "../words.js";

/** Returns the card, which follows the track until `signal` aborts. */
export function cardOf(track, signal) {
  const card = byId("card").content.firstElementChild.cloneNode(true);
  const part = (selector) => card.querySelector(selector);
  const { path } = track.saved;
  const audio = part("audio");
  const [progress, showProgress] = progressView(`Progress of ${path}`);
  const [timeline, updateTimeline] = timelineView(track, audio, signal);
  const [copy, command] = curlButton(() => asCurl(path, "classify", track.saved.query));
  part("h2").textContent = path;
  part(".actions").prepend(copy);
  part(".body").before(command, progress);
  part(".outcome").after(timeline);

  let drawn;
  function update() {
    const { result, errors } = track;
    showProgress(track.progress.answer);
    part(".remove").textContent = track.progress.answer && !result ? "Cancel" : "Remove";
    // The timeline's job repeats the answer. Redrawing it would close what the user has opened.
    const state = JSON.stringify([result && { ...result, audio: 0, timeline: 0 }, errors.answer]);
    if (drawn !== state + cards.size) drawOutcome(result, errors.answer);
    drawn = state + cards.size;
    part(".alike").hidden = !result?.similarity;
    part(".methods").hidden = !result || !track.file;
    part(".play").disabled = !track.file || Boolean(audio.error);
    const mute = track.file
      ? audio.error && "This browser cannot play the format."
      : "The browser has not kept the audio. Add the file again to play it.";
    say(part(".unplayable"), result && mute);
    updateTimeline();
  }

  function drawOutcome(result, error) {
    const views = result ? answerViews(result) : [];
    if (error) views.unshift(problemView(error, () => track.retry()));
    part(".outcome").replaceChildren(...views.filter(Boolean));
    part(".body").hidden = !error && !result;
    if (!result) return;
    const { duration, codec, sample_rate: rate, channels } = result.audio;
    const layout = { 1: "mono", 2: "stereo" }[channels] ?? `${channels} channels`;
    part(".facts").textContent = [clock(duration), codec, `${rate / 1000} kHz`, layout].join(" · ");
    say(part(".heard"), whatWasHeard(result));
    const told = new Set(Object.values(result).map((answer) => answer?.doubt));
    const warnings = result.warnings.filter((warning) => !told.has(warning));
    part(".warnings").replaceChildren(...warnings.map((warning) => element("li", warning)));
    part(".warnings").hidden = warnings.length === 0;
  }

  async function drawMethods() {
    const panel = part(".methods > div");
    const query = methodsQuery(audio.currentTime, track.result.audio.duration);
    const [bar, onProgress] = progressView("Progress of the features");
    panel.replaceChildren(bar);
    try {
      const options = { signal, onProgress, urgent: true };
      const result = await analyse(track.file, "features", query, options);
      const curl = curlButton(() => asCurl(path, "features", query));
      panel.replaceChildren(methodsView(result, drawMethods, curl));
    } catch (error) {
      panel.replaceChildren(problemView(error, drawMethods));
    }
  }

  part(".methods").addEventListener("toggle", drawMethods, { once: true });
  part(".alike").addEventListener("click", () => {
    card.dispatchEvent(new CustomEvent("find-similar", { bubbles: true, detail: track }));
  });
  part(".remove").addEventListener("click", () => {
    track.remove();
    byId("choose-files").focus({ preventScroll: true });
  });
  connectPlayer(audio, part(".play"), track.file, signal);
  audio.addEventListener("error", update, { signal });
  track.addEventListener("change", update, { signal });
  update();
  return card;
}

/** Says how much of the track each task heard, unless all heard all of it. */
function whatWasHeard({ audio: { heard = [], duration } }) {
  const byLength = new Map();
  for (const { task, seconds } of heard) {
    const length = seconds > duration - 1 ? "all of it" : clock(seconds);
    byLength.set(length, [...(byLength.get(length) ?? []), titleOf(task).toLowerCase()]);
  }
  if ([...byLength.keys()].every((length) => length === "all of it")) return "";
  if (byLength.size === 1) return `Heard ${[...byLength.keys()]} of ${clock(duration)}.`;
  const listed = new Intl.ListFormat("en-GB");
  const parts = [...byLength].map(([length, tasks]) => `${length} for ${listed.format(tasks)}`);
  return `Heard ${parts.join("; ")}.`;
}

function connectPlayer(audio, toggle, file, signal) {
  if (!file) return;
  audio.src = URL.createObjectURL(file);
  toggle.addEventListener("click", () =>
    audio.paused ? audio.play().catch(() => {}) : audio.pause(),
  );
  audio.addEventListener("pause", () => toggle.setAttribute("aria-label", "Play"));
  audio.addEventListener("play", () => {
    toggle.setAttribute("aria-label", "Pause");
    for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
  });
  signal.addEventListener("abort", () => {
    audio.pause();
    URL.revokeObjectURL(audio.src);
  });
}

/** Returns a button that copies a command, and the element that then shows it. */
function curlButton(command) {
  const shown = element("pre.curl", { tabindex: 0, hidden: "" });
  const copy = button("button", "Copy as curl", async () => {
    say(shown, command());
    try {
      await navigator.clipboard.writeText(shown.textContent);
      copy.textContent = "Copied";
      setTimeout(() => (copy.textContent = "Copy as curl"), 2000);
    } catch {
      getSelection().selectAllChildren(shown); // plain HTTP has no clipboard
    }
  });
  return [copy, shown];
}
