// The results as CSV or JSON. Both hold the API's own labels and figures.

import { element } from "../dom.js";
import { tasksOf } from "../tasks.js";

const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/; // what a spreadsheet would run
const LEFT_OUT = ["scores", "model_version"];

export function downloadJson(tracks) {
  const entries = tracks.map((track) => ({
    path: track.saved.path,
    error: errorOf(track),
    result: track.result ?? null,
  }));
  save("earmark.json", "application/json", `${JSON.stringify(entries, null, 2)}\n`);
}

export function downloadCsv(tracks) {
  const rows = tracks.map(cellsOf);
  const columns = [...new Set(rows.flatMap(Object.keys)).add("warnings").add("error")];
  tracks.forEach((track, at) => {
    Object.assign(rows[at], { warnings: track.result?.warnings, error: errorOf(track)?.detail });
  });
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  // Without the byte-order mark, Excel takes the file for the local code page.
  const text = `\ufeff${lines.map((line) => `${line.map(quoted).join(",")}\r\n`).join("")}`;
  save("earmark.csv", "text/csv", text);
}

function errorOf({ errors: { answer }, result }) {
  if (answer) return { code: answer.code, detail: answer.message };
  return result ? null : { code: "unfinished", detail: "The analysis had not finished." };
}

/** A task's label goes under the task's name, and any other field under `task_field`. */
function cellsOf({ saved, result }) {
  const cells = { path: saved.path, duration: result?.audio.duration };
  if (!result) return cells;
  for (const task of ["content", ...tasksOf(result)]) {
    for (const [field, value] of Object.entries(result[task] ?? {})) {
      if (!LEFT_OUT.includes(field)) cells[field === "label" ? task : `${task}_${field}`] = value;
    }
  }
  return cells;
}

function plain(value) {
  if (Array.isArray(value)) return value.map((item) => plain(item?.label ?? item)).join("; ");
  return value?.constructor === Object ? JSON.stringify(value) : String(value ?? "");
}

function quoted(value) {
  const text = (typeof value !== "number" && FORMULA.test(plain(value)) ? "'" : "") + plain(value);
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
