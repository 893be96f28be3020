// The results: one sortable row for each track, which opens to its card. A lone track has no row.

import { cardOf } from "../card/card.js";
import { button, byId, element } from "../dom.js";
import { headlineOf } from "../status.js";
import { cellOf, columnsOf, otherContent, tasksOf } from "../tasks.js";
import { tracks } from "../tracks.js";
import { clock } from "../words.js";
import { currentFilter, searchable } from "./filters.js";
import { likeness, offerSongs } from "./likeness.js";

const table = byId("results").querySelector("table");
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const rows = new Map();
let columns = []; // those of the tasks
let song; // the track that the others are compared with
let sorting; // { column, direction }, or nothing for the newest first
let lone;

/** One track's `tbody`: the summary and, while it is open, the card. */
class Row {
  #card; // an AbortController while the card is open
  #drawn;

  constructor(track) {
    this.track = track;
    const { path } = track.saved;
    const cut = path.lastIndexOf("/") + 1;
    this.opener = element(
      "button",
      { "aria-expanded": false },
      element("span", path.slice(cut)),
      cut > 0 && element("small", path.slice(0, cut - 1)),
    );
    this.summary = element("tr.summary", element("th", { scope: "row" }, this.opener));
    this.summary.addEventListener("click", () => this.open(!this.#card));
    this.body = element("tbody", this.summary);
    track.addEventListener("remove", () => {
      this.open(false);
      this.body.remove();
      rows.delete(track);
    });
  }

  open(wanted) {
    if (wanted === Boolean(this.#card)) return;
    this.opener.setAttribute("aria-expanded", wanted);
    this.#card?.abort();
    this.#card = wanted ? new AbortController() : undefined;
    if (!wanted) return this.body.lastChild.remove();
    const card = cardOf(this.track, this.#card.signal);
    this.body.append(element("tr.detail", element("td", { colspan: width() }, card)));
  }

  draw(anyway) {
    const { result, errors, progress } = this.track;
    const status = errors.answer ? headlineOf(errors.answer) : progress.answer?.text;
    const state = [result, status, columns, song?.result];
    if (!anyway && this.#drawn?.every((part, at) => part === state[at])) return;
    this.#drawn = state;
    this.values = { file: this.track.saved.path, length: result?.audio.duration };
    const across = (selector, text) => [element(selector, { colspan: columns.length || 1 }, text)];
    let cells;
    if (status || !result) cells = across(errors.answer ? "td.failed" : "td.pending", status);
    else cells = columns.map((column) => this.#cell(column, result));
    const texts = [this.track.saved.path, ...cells.map((cell) => cell.textContent)];
    this.words = searchable(texts.join(" "));
    if (song) {
      this.values.likeness = likeness(song, this.track);
      cells.push(element("td.likeness", this.values.likeness?.toFixed(2)));
    }
    while (this.summary.cells.length > 1) this.summary.deleteCell(-1);
    this.summary.append(...cells, element("td.length", result && clock(result.audio.duration)));
    this.body.querySelector(".detail > td")?.setAttribute("colspan", width());
  }

  /** What is not music is named in place of its first unsure answer, and the others stay empty. */
  #cell(column, result) {
    const content = otherContent(result);
    const withheld = ({ task }) => !result[task] || (content && result[task].confident === false);
    if (withheld(column))
      return element("td.content", column === columns.find(withheld) && content);
    const { text, doubt, order, tags } = cellOf(column, result);
    this.values[column.id] = order;
    const about = { "data-cell": column.id, "data-title": column.title };
    const cell = /^[\d\s.,/%+-]+( of \d+)?$/.test(text) ? "td.bare" : "td";
    const finer = tags.flatMap((tag) => (tag.confident ? element("small", ` ${tag.text}`) : []));
    if (!doubt) return element(cell, about, text, ...finer);
    const unsure = { title: `Not sure. ${doubt}`, "aria-label": `${text}, not sure` };
    return element(`${cell}.guess`, { ...about, ...unsure }, text, ...finer);
  }
}

const width = () => (columns.length || 1) + (song ? 3 : 2);

/** Sorts the table by likeness to a track. Without one, that column goes. */
export function orderByLikeness(track) {
  song = track;
  if (track) sorting = { column: "likeness", direction: -1 };
  else if (sorting?.column === "likeness") sorting = undefined;
  for (const row of track ? rows.values() : []) row.open(false);
  drawHead();
}

/** The tracks that pass the filters, in the table's order. */
export const shownTracks = () => sortedTracks().filter((track) => !rowOf(track).body.hidden);

/** The tracks in the table's order. Those without a value come last in either direction. */
function sortedTracks() {
  if (!sorting) return [...tracks];
  const { column, direction } = sorting;
  return tracks.toSorted((...pair) => {
    const [a, b] = pair.map((track) => rows.get(track)?.values[column]);
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (
      direction * (typeof a === typeof b && typeof a === "number" ? a - b : collator.compare(a, b))
    );
  });
}

/** Brings the table up to date. `anyway` also redraws the rows whose track has not changed. */
export function drawTable(anyway = false) {
  const answered = [...new Set(tracks.flatMap(({ result }) => (result ? tasksOf(result) : [])))];
  const wanted = answered.flatMap(columnsOf);
  if (JSON.stringify(wanted) !== JSON.stringify(columns) || !table.tHead.rows[0].cells.length) {
    columns = wanted;
    drawHead();
  }
  if (song && !tracks.includes(song)) orderByLikeness(undefined);
  offerSongs(song);
  const passes = currentFilter();
  for (const track of tracks) {
    const row = rowOf(track);
    row.draw(anyway);
    row.body.hidden = tracks.length > 1 && !passes(row.words, track);
  }
  byId("no-match").hidden = Boolean(table.querySelector("tbody:not([hidden])"));
  byId("legend").hidden = !table.querySelector("tbody:not([hidden]) .guess");
  // Only rows that are out of place move, so that the others keep their focus and go on playing.
  let previous = table.tHead;
  for (const track of sortedTracks()) {
    const { body } = rows.get(track);
    if (previous.nextElementSibling !== body) previous.after(body);
    previous = body;
  }
  table.classList.toggle("lone", tracks.length === 1);
  if (tracks.length === 1) rowOf((lone = tracks[0])).open(true);
  else if (lone) {
    rows.get(lone)?.open(false);
    lone = undefined;
  }
}

/** Shows tracks that were just added: a single one opens at once. */
export function reveal(added) {
  drawTable();
  if (added.length !== 1) return;
  for (const [track, row] of rows) row.open(track === added[0]);
  if (sorting) rowOf(added[0]).body.scrollIntoView({ block: "nearest" });
}

function rowOf(track) {
  if (!rows.has(track)) rows.set(track, new Row(track));
  return rows.get(track);
}

function drawHead() {
  const middle = columns.length
    ? columns.map(({ id, title }) => [id, title])
    : [["answer", "Answer"]];
  const last = [...(song ? [["likeness", "Likeness"]] : []), ["length", "Length"]];
  const cells = [["file", "File"], ...middle, ...last].map(([column, title]) => {
    const sort = () => {
      sorting = { column, direction: sorting?.column === column ? -sorting.direction : 1 };
      mark();
      drawTable();
    };
    return element("th", { scope: "col", "data-column": column }, button("button", title, sort));
  });
  function mark() {
    for (const cell of cells) {
      const direction = cell.dataset.column === sorting?.column && sorting.direction;
      cell.ariaSort = { 1: "ascending", "-1": "descending" }[direction] ?? null;
    }
  }
  mark();
  table.tHead.rows[0].replaceChildren(...cells);
}
