// Connects the page's controls: the ways to add audio, the models, the toolbar and the API key.

import { exampleFile } from "./adding/example.js";
import { chosenFiles, droppedFiles } from "./adding/files.js";
import { record } from "./adding/recorder.js";
import { access, hasKey, listModels, useKey } from "./api.js";
import { byId, say } from "./dom.js";
import { chosenQuery, showModels } from "./models.js";
import { storage } from "./storage.js";
import { downloadCsv, downloadJson, downloadPlaylist } from "./table/downloads.js";
import { drawTable, orderByLikeness, reveal, shownTracks } from "./table/table.js";
import { addTracks, canRetry, changes, restoreTracks, tracks } from "./tracks.js";
import { counted } from "./words.js";

const onClick = (id, act) => byId(id).addEventListener("click", act);
const restored = restoreTracks();
let offersRerun = false;
let drawing;

const outdated = () => {
  const query = String(chosenQuery());
  const usable = ({ file, saved }) => file && !saved.fault;
  return tracks.filter((track) => usable(track) && track.saved.query !== query);
};

function draw() {
  drawing = undefined;
  document.body.classList.toggle("has-results", tracks.length > 0);
  byId("results").hidden = tracks.length === 0;
  drawTable();
  const failed = tracks.filter(({ errors }) => errors.answer);
  const pending = tracks.filter(({ progress }) => progress.answer).length;
  const total = counted(tracks.length, "file");
  const tally = pending ? `${tracks.length - pending} of ${total} done` : total;
  const shown = shownTracks().length;
  const counts = [tally, failed.length && `${failed.length} failed`];
  if (shown < tracks.length) counts.push(`${shown} shown`);
  say(byId("tally"), counts.filter(Boolean).join(", "));
  byId("retry").hidden = tracks.length < 2 || !failed.some(({ errors }) => canRetry(errors.answer));
  const stale = offersRerun ? outdated().length : 0;
  byId("rerun").hidden = stale === 0;
  say(byId("rerun").firstElementChild, `Other settings were used for ${counted(stale, "file")}.`);
}

// A folder changes thousands of tracks at once, so drawing waits for the burst to end.
changes.addEventListener("change", () => (drawing ??= setTimeout(draw, 50 + tracks.length / 5)));

async function add({ entries, skipped = 0, unreadable = 0 }) {
  await restored;
  const notes = [
    entries.length === 0 && "No audio files were found there.",
    skipped > 0 && `Skipped ${counted(skipped, "other file")}.`,
    unreadable > 0 && `${counted(unreadable, "item")} could not be read.`,
  ];
  say(byId("page-note"), notes.filter(Boolean).join(" "));
  const added = addTracks(entries, chosenQuery());
  if (added.length === 1) byId("filters").reset(); // it opens at once, and must not vanish then
  draw();
  reveal(added);
}

for (const id of ["files", "folder"]) {
  onClick(`choose-${id}`, () => byId(id).click());
  byId(id).addEventListener("change", ({ target }) => {
    add(chosenFiles(target.files));
    target.value = ""; // so that the same file can be chosen again
  });
}

// The whole window takes drops: a near miss would otherwise replace the page with the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") droppedFiles(event.dataTransfer).then(add);
  });
}

onClick("example", () => add(chosenFiles([exampleFile()])));

onClick("record", async ({ target }) => {
  target.disabled = true;
  say(byId("page-problem"), "");
  try {
    const file = await record();
    if (file) add(chosenFiles([file]));
  } catch (error) {
    say(byId("page-problem"), error.message);
  }
  target.disabled = false;
  target.focus();
});

onClick("show-models", ({ target }) => {
  byId("models").hidden = !byId("models").hidden;
  target.setAttribute("aria-expanded", !byId("models").hidden);
});

byId("models").addEventListener("change", () => {
  offersRerun = true;
  draw();
});

byId("rerun").lastElementChild.addEventListener("click", () => {
  for (const track of outdated()) track.run(chosenQuery());
});

byId("filters").addEventListener("input", draw);
byId("filters").addEventListener("reset", () => setTimeout(draw)); // it fires before the fields clear
byId("filters").addEventListener("submit", (event) => event.preventDefault());

function findSimilar(track) {
  orderByLikeness(track);
  offersRerun ||= Boolean(track) && tracks.some(({ result }) => result && !result.similarity);
  draw();
}
byId("like").addEventListener("input", ({ target }) => {
  findSimilar(tracks.find(({ saved }) => saved.id === target.value));
});
byId("results").addEventListener("find-similar", ({ detail }) => {
  findSimilar(detail);
  byId("like").focus();
});

onClick("download-csv", () => downloadCsv(shownTracks()));
onClick("download-json", () => downloadJson(shownTracks()));
onClick("download-playlist", () => say(byId("page-note"), downloadPlaylist(shownTracks())));
onClick("retry", () => tracks.forEach((track) => track.retry()));

// Clearing many results takes a second click.
onClick("clear", ({ target }) => {
  if (tracks.length > 1 && target.textContent === "Clear") {
    target.textContent = `Clear all ${tracks.length}?`;
    return;
  }
  for (const track of tracks.toReversed()) track.remove();
  target.textContent = "Clear";
  say(byId("page-note"), "");
  byId("choose-files").focus();
});
byId("clear").addEventListener("blur", ({ target }) => (target.textContent = "Clear"));

storage.addEventListener("failed", () => {
  say(byId("page-note"), "This browser cannot store the results, so a reload will lose them.");
});

async function loadModels() {
  try {
    showModels(await listModels());
  } catch (error) {
    const silent = error.code === "unauthorized";
    say(byId("page-problem"), !silent && `The models could not be listed. ${error.message}`);
    return false;
  }
  say(byId("page-problem"), "");
  drawTable(true); // the cards hold the labels' spellings
  for (const track of tracks) track.dispatchEvent(new Event("change"));
  return true;
}

access.addEventListener("unauthorized", () => {
  byId("key-hint").textContent = hasKey()
    ? "The service refused that key."
    : "This service needs a key. The page forgets it when you close the tab.";
  byId("key-form").hidden = false;
  byId("key").focus();
});

byId("key-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const key = byId("key").value.trim();
  if (!/^[ -~]+$/.test(key)) {
    byId("key-hint").textContent = "A key holds only ASCII letters, digits and punctuation.";
    return;
  }
  useKey(key);
  if (!(await loadModels())) return;
  byId("key-form").hidden = true;
  byId("choose-files").focus();
  for (const track of tracks) track.retry();
  for (const retry of document.querySelectorAll(".methods [data-code=unauthorized] button")) {
    retry.click();
  }
});

showModels([]);
loadModels();
