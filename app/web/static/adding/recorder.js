// Records from the microphone, with a level meter and a clock.

import { byId } from "../dom.js";
import { clock } from "../words.js";

const MOST_SECONDS = 30;
// A browser's processing for calls takes music for noise, and removes it.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const REFUSALS = new Map([
  ["NotAllowedError", "The browser may not use the microphone. Allow it in the site's settings."],
  ["NotFoundError", "No microphone was found."],
  ["NotReadableError", "The microphone is in use by another program, or switched off."],
]);

/** Resolves to the recording, or to nothing if it is discarded. Rejects with a reason to show. */
export async function record() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers offer the microphone only over HTTPS or on localhost.");
  }
  const stream = await navigator.mediaDevices
    .getUserMedia({ audio: UNPROCESSED })
    .catch((error) => {
      throw new Error(REFUSALS.get(error.name) ?? `The microphone failed: ${error.message}`);
    });
  const panel = byId("recording");
  const context = new AudioContext();
  let timer;
  try {
    const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128_000 });
    const chunks = [];
    let kept = true;
    recorder.ondataavailable = ({ data }) => chunks.push(data);
    panel.querySelector(".stop").onclick = () => recorder.stop();
    panel.querySelector(".discard").onclick = () => {
      kept = false;
      recorder.stop();
    };
    const analyser = context.createAnalyser();
    context.createMediaStreamSource(stream).connect(analyser);
    const began = new Date();
    const tick = () => {
      const seconds = (Date.now() - began) / 1000;
      panel.querySelector("meter").value = decibels(analyser);
      panel.querySelector("[role=timer]").textContent =
        `${clock(seconds)} of ${clock(MOST_SECONDS)}`;
      if (seconds >= MOST_SECONDS) recorder.stop();
    };
    recorder.start();
    tick();
    timer = setInterval(tick, 100);
    panel.hidden = false;
    panel.querySelector(".stop").focus();
    await new Promise((resolve) => (recorder.onstop = resolve));
    return kept ? fileOf(chunks, began) : undefined;
  } finally {
    clearInterval(timer);
    panel.hidden = true;
    for (const track of stream.getTracks()) track.stop();
    context.close();
  }
}

function decibels(analyser) {
  const samples = new Float32Array(analyser.fftSize);
  analyser.getFloatTimeDomainData(samples);
  return 20 * Math.log10(Math.max(1e-6, ...samples.map(Math.abs)));
}

function fileOf(chunks, began) {
  const type = chunks[0]?.type ?? "";
  const extension = type.includes("mp4") ? "m4a" : type.includes("ogg") ? "ogg" : "webm";
  const time = began.toTimeString().slice(0, 8).replaceAll(":", ".");
  return new File(chunks, `Recording ${time}.${extension}`, { type });
}
