// The page's whole use of the service. Addresses are relative, so it works under a path prefix.

const KEY = "earmark-api-key";
const AT_ONCE = 3; // browsers allow six connections to a host; the rest are for polls and cancels
const POLL_SECONDS = 0.5; // a poll returns as soon as its job ends; this paces the progress bar
const OUTAGE_SECONDS = 60;

export class Problem extends Error {
  constructor({ code, detail }, retryAfter = 2) {
    super(detail);
    this.code = code;
    this.retryAfter = retryAfter;
  }
}

/** Fires "unauthorized" whenever the service asks for a key or refuses one. */
export const access = new EventTarget();

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const useKey = (key) => sessionStorage.setItem(KEY, key);
export const listModels = () => request("GET", "models");

// XMLHttpRequest, because fetch reports no upload progress.
function request(method, path, { body, signal, onUpload } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const xhr = new XMLHttpRequest();
    xhr.open(method, path);
    xhr.responseType = "json";
    if (hasKey()) xhr.setRequestHeader("Authorization", `Bearer ${sessionStorage.getItem(KEY)}`);
    if (onUpload) xhr.upload.onprogress = (event) => onUpload(event.loaded / event.total);
    const abort = () => xhr.abort();
    signal?.addEventListener("abort", abort);
    xhr.onloadend = () => {
      signal?.removeEventListener("abort", abort);
      if (xhr.status === 401) access.dispatchEvent(new Event("unauthorized"));
      if (xhr.status && xhr.status < 300 && xhr.response) resolve(xhr.response);
      else reject(signal?.aborted ? signal.reason : problemOf(xhr));
    };
    xhr.send(body);
  });
}

function problemOf(xhr) {
  const { status, statusText, response } = xhr;
  const retryAfter = Number(xhr.getResponseHeader("Retry-After")) || undefined;
  if (response?.code) return new Problem(response, retryAfter);
  const detail = status
    ? `The server answered ${status} ${statusText}.`
    : "The connection failed. Check that Earmark is running and that the file is still there.";
  return new Problem({ code: status === 413 ? "upload_too_large" : "unavailable", detail });
}

const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

let running = 0;
const waiting = [];

/**
 * Uploads a file and resolves to its job's result.
 *
 * - `signal`: aborting it cancels the job.
 * - `onProgress` gets `{ text, share, windows }`: a sentence, the share of the upload that is sent,
 *   and the number of timeline windows that are done.
 * - `onJob` gets the job's id. Passed back as `jobId`, it resumes that job without an upload.
 * - `urgent` goes ahead of the files that are waiting.
 */
export async function analyse(file, route, query, { signal, onProgress, onJob, jobId, urgent }) {
  onProgress({ text: "Waiting" });
  if (running < AT_ONCE) running += 1;
  else await new Promise((resolve) => (urgent ? waiting.unshift(resolve) : waiting.push(resolve)));
  let job;
  try {
    job = jobId && (await find(jobId, signal));
    job ||= await submit(file, `${route}?${query}&wait=0`, signal, onProgress);
    onJob?.(job.id);
    let lastContact = Date.now();
    while (job.status === "queued" || job.status === "running") {
      const text = job.status === "queued" ? "In the queue" : "Listening";
      onProgress({ text, windows: job.progress?.windows });
      try {
        job = await request("GET", `jobs/${job.id}?wait=${POLL_SECONDS}`, { signal });
        lastContact = Date.now();
      } catch (error) {
        const patient = Date.now() - lastContact < 1000 * OUTAGE_SECONDS;
        if (error.code !== "unavailable" || !patient) throw error;
        onProgress({ text: "Reconnecting" });
        await sleep(error.retryAfter);
      }
    }
    if (job.result) return job.result;
    throw new Problem(job.error ?? { code: "canceled", detail: "It was canceled on the server." });
  } finally {
    if (job && signal.aborted) request("DELETE", `jobs/${job.id}`).catch(() => {});
    if (waiting.length) waiting.shift()();
    else running -= 1;
  }
}

/** Resolves to a job, or to nothing once the service has forgotten it. */
async function find(id, signal) {
  try {
    return await request("GET", `jobs/${id}`, { signal });
  } catch (error) {
    if (error.code !== "job_not_found") throw error;
  }
}

async function submit(file, path, signal, onProgress) {
  if (!file) {
    const detail = "The browser has not kept its audio. Add the file again.";
    throw new Problem({ code: "file_not_kept", detail });
  }
  const body = new FormData();
  body.append("file", file);
  const onUpload = (share) => onProgress({ text: "Uploading", share });
  for (;;) {
    try {
      onUpload(0);
      return await request("POST", path, { body, signal, onUpload });
    } catch (error) {
      if (error.code !== "queue_full") throw error;
      onProgress({ text: "The service is busy; trying again shortly" });
      await sleep(error.retryAfter);
    }
  }
}

/** The same request as a shell command. The key stays out of it, as it may be pasted anywhere. */
export function asCurl(path, route, query) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // curl reads commas and semicolons as syntax, and a lone dash as standard input.
  const plain = /^[^,;"\\\s-][^,;"\\]*(?<!\s)$/.test(path);
  const name = plain ? path : `"./${path.replace(/["\\]/g, "\\$&")}"`;
  const key = hasKey() ? ' -H "Authorization: Bearer $EARMARK_API_KEY"' : "";
  const url = new URL(`${route}?${query}`, document.baseURI);
  return `curl${key} -F ${quoted(`file=@${name}`)} ${quoted(url.href)}`;
}
