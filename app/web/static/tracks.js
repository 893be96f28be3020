// The files on the page and the state of their analyses. Views listen to it and hold no results.

import { analyse } from "./api.js";
import { forget, put, readAll } from "./storage.js";

const KEPT_AUDIO_BYTES = 250e6;
const FAULTS_OF_THE_FILE = /^(undecodable_audio|silent_audio|audio_too_|upload_too_large|file_not)/;

/** Every track, newest first. */
export const tracks = [];

/** Fires "change" when a track comes, goes or changes. A track fires "change" for itself too. */
export const changes = new EventTarget();

const withAudio = new Set(); // ids of the tracks whose audio is stored, or about to be
let storing = Promise.resolve(); // one file at a time, to bound memory

export const canRetry = (error) => !FAULTS_OF_THE_FILE.test(error.code);

/**
 * One file. Its analysis has two steps, "answer" and "timeline", each a job of its own.
 *
 * `saved` is what survives a reload: `id`, `path`, `size`, `modified`, `added`, `place`, `query`,
 * `result`, the waveform's `levels`, and `jobs`, the id of each step's unfinished job.
 */
class Track extends EventTarget {
  progress = {};
  errors = {};
  #running = new AbortController();
  #removed = false;

  constructor(saved, file) {
    super();
    this.saved = saved;
    this.file = file;
    if (saved.fault) this.errors.answer = saved.fault;
  }

  get result() {
    return this.saved.result;
  }

  /** Analyses the file afresh. Any earlier result stays until the new one comes. */
  run(query) {
    this.#running.abort();
    this.#running = new AbortController();
    this.progress = {};
    this.errors = {};
    this.update({ query: String(query), jobs: {}, fault: undefined });
    this.start("answer");
  }

  /** Starts a step, or resumes it if its job outlived the page. */
  async start(step) {
    const { signal } = this.#running;
    const query = new URLSearchParams(this.saved.query);
    if (step === "timeline") query.set("timeline", true);
    const noteJob = (id) => ({ jobs: { ...this.saved.jobs, [step]: id } });
    let outcome;
    delete this.errors[step];
    try {
      const result = await analyse(this.file, "classify", query, {
        signal,
        urgent: step === "timeline",
        jobId: this.saved.jobs[step],
        onJob: (id) => signal.aborted || this.update(noteJob(id)),
        onProgress: (progress) => {
          if (signal.aborted) return;
          this.progress[step] = progress;
          this.#announce();
        },
      });
      outcome = { result, answered: this.saved.query };
    } catch ({ code, message }) {
      if (signal.aborted) return;
      const error = (this.errors[step] = { code, message });
      outcome = step === "answer" && !canRetry(error) ? { fault: error } : {};
    }
    if (signal.aborted) return;
    delete this.progress[step];
    this.update({ ...outcome, ...noteJob(undefined) });
  }

  /** Whether the result is the one that the current query asks for. */
  get answered() {
    return this.saved.answered === this.saved.query;
  }

  /** Starts again whichever step failed. */
  retry() {
    for (const [step, error] of Object.entries(this.errors)) if (canRetry(error)) this.start(step);
  }

  update(fields) {
    if (this.#removed) return;
    Object.assign(this.saved, fields);
    put("results", this.saved.id, this.saved);
    this.#announce();
  }

  remove() {
    this.#removed = true;
    this.#running.abort();
    tracks.splice(tracks.indexOf(this), 1);
    forget("results", this.saved.id);
    if (withAudio.delete(this.saved.id)) forget("audio", this.saved.id);
    this.dispatchEvent(new Event("remove"));
    changes.dispatchEvent(new Event("change"));
  }

  #announce() {
    for (const target of [this, changes]) target.dispatchEvent(new Event("change"));
  }
}

/** Adds `{ path, file }` entries and starts their analyses. A file that is there is replaced. */
export function addTracks(entries, query) {
  const added = Math.max(Date.now(), 1 + (tracks[0]?.saved.added ?? 0));
  const fresh = entries.map(({ path, file }, place) => {
    const facts = { path, size: file.size, modified: file.lastModified, query: String(query) };
    return new Track({ id: `${added}-${place}`, added, place, ...facts }, file);
  });
  const identity = ({ saved }) => [saved.path, saved.size, saved.modified, saved.query].join("\0");
  const repeated = new Set(fresh.map(identity));
  for (const track of tracks.filter((old) => repeated.has(identity(old)))) track.remove();
  tracks.unshift(...fresh);
  for (const track of fresh) track.run(query);
  keepNewestAudio();
  return fresh;
}

/** Brings back the tracks of earlier visits, and goes on with those that were unfinished. */
export async function restoreTracks() {
  const [results, audio] = await Promise.all([readAll("results"), readAll("audio")]);
  for (const id of audio.keys()) withAudio.add(id);
  const earlier = [...results.values()]
    .sort((a, b) => b.added - a.added || a.place - b.place)
    .map((saved) => new Track(saved, audio.get(saved.id)));
  tracks.push(...earlier);
  for (const track of earlier) if (!track.answered && !track.saved.fault) track.start("answer");
  changes.dispatchEvent(new Event("change"));
}

function keepNewestAudio() {
  let room = KEPT_AUDIO_BYTES;
  for (const { file, saved } of tracks) {
    if (file && file.size <= room) {
      room -= file.size;
      if (!withAudio.has(saved.id)) storing = storing.then(() => storeAudio(saved.id, file));
      withAudio.add(saved.id);
    } else if (withAudio.delete(saved.id)) forget("audio", saved.id);
  }
}

/** Stores a copy: given the file itself, a browser may only remember where it was. */
async function storeAudio(id, file) {
  const bytes = withAudio.has(id) && (await file.arrayBuffer().catch(() => {}));
  if (bytes && withAudio.has(id)) await put("audio", id, new File([bytes], file.name, file));
}
