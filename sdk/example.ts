// Use Earmark through its generated TypeScript client: node dist/example.js URL AUDIO_FILE

import { openAsBlob } from "node:fs";

import { client } from "./client/client.gen.js";
import { classify, extractFeatures, getJob, listJobs } from "./client/index.js";
import type { Job, Problem, Result } from "./client/index.js";

const [baseUrl, path] = process.argv.slice(2);
client.setConfig({ baseUrl, auth: process.env.EARMARK_API_KEY });
const body = { file: await openAsBlob(path) };

/** Polls until the job ends. Each poll returns as soon as it does. */
async function resultOf(answer: { data?: Job; error?: Problem }): Promise<Result> {
  while (answer.data?.status === "queued" || answer.data?.status === "running") {
    answer = await getJob({ path: { id: answer.data.id }, query: { wait: 30 } });
  }
  if (answer.data?.result) return answer.data.result;
  const problem = answer.error ?? answer.data?.error;
  throw new Error(problem?.code ? `${problem.code}: ${problem.detail}` : "The job gave no result.");
}

// Upload and wait.
const { genre } = await resultOf(await classify({ body }));
if (genre) console.log(`genre: ${genre.label} ${genre.confidence.toFixed(2)}`);

// Submit, then poll.
const { instrument } = await resultOf(await classify({ body, query: { top_k: 3, wait: 0 } }));
if (instrument) console.log("instruments:", ...instrument.scores.map((score) => score.label));

// Other tasks.
const { tempo, key, mood } = await resultOf(
  await classify({ body, query: { tasks: ["tempo", "key", "mood"] } }),
);
if (tempo && key && mood) console.log(`${tempo.bpm.toFixed(2)} BPM, ${key.label}, ${mood.label}`);

// A feature payload.
const { features } = await resultOf(await extractFeatures({ body, query: { features: ["mfcc"] } }));
const frames = features.mfcc?.coefficients;
if (frames) console.log(`mfcc: ${frames.length} x ${frames[0].length}`);

// An error is a typed value too.
const { error } = await classify({ body: { file: new Blob(["not audio"]) } });
if (error?.code === "undecodable_audio") console.log(`refused: ${error.status} ${error.code}`);

// The latest jobs.
const { data: page } = await listJobs({ query: { limit: 2 } });
if (page) console.log("latest:", ...page.jobs.map((job) => job.status));
