// The results as CSV or JSON, which hold the API's own labels and figures, or as a playlist.

import { element } from "../dom.js";
import { cards, tasksOf } from "../tasks.js";
import { counted, ownSpelling } from "../words.js";

const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠].)/s; // what a spreadsheet would run
const LINE_BREAK = /[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/; // it would begin another entry
const LEFT_OUT = ["scores", "model_version"];

export function downloadJson(tracks) {
  const entries = tracks.map((track) => ({
    path: track.saved.path,
    error: errorOf(track),
    result: track.result ?? null,
  }));
  save("earmark.json", "application/json", `${JSON.stringify(entries, null, 2)}\n`);
}

/** Cells are written by the rule of app/_csv.py, as the command line and the report write theirs. */
export function downloadCsv(tracks) {
  const rows = tracks.map(cellsOf);
  const columns = [...new Set(rows.flatMap(Object.keys)).add("warnings"), "error", "error_code"];
  tracks.forEach((track, at) => {
    const { detail: error, code } = errorOf(track) ?? {};
    Object.assign(rows[at], { warnings: track.result?.warnings, error, error_code: code });
  });
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  // Without the byte-order mark, Excel takes the file for the local code page.
  const text = `\ufeff${lines.map((line) => `${line.map(quoted).join(",")}\r\n`).join("")}`;
  save("earmark.csv", "text/csv", text);
}

/** Saves an .m3u8, and returns what to tell the user: a browser knows only relative paths. */
export function downloadPlaylist(tracks) {
  const playable = tracks.filter(({ saved }) => !saved.fault);
  const listed = playable.filter(({ saved }) => !LINE_BREAK.test(saved.path));
  const entries = listed.map(({ saved: { path }, result }) => {
    const title = path.slice(path.lastIndexOf("/") + 1).replace(/(?<=.)\.\w+$/, "");
    const plain = /^[^#\s][^:]*$/.test(path); // else it would be read as a comment or an address
    return `#EXTINF:${Math.round(result?.audio.duration ?? -1)},${title}\n${plain ? "" : "./"}${path}\n`;
  });
  save("earmark.m3u8", "audio/x-mpegurl", `#EXTM3U\n${entries.join("")}`);
  const beside = listed.some(({ saved }) => saved.path.includes("/")) ? "folder" : "files";
  const lost = playable.length - listed.length;
  const note = lost ? ` It leaves out ${counted(lost, "file")} with a line break in the name.` : "";
  return `Move the playlist next to the ${beside} that you added.${note}`;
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
      if (field === "label")
        cells[task] = ownSpelling(value, cards.get(result[task].model)) ?? value;
      else if (!LEFT_OUT.includes(field)) cells[`${task}_${field}`] = value;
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
