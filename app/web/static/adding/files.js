// Turns what was dropped or chosen into `{ entries, skipped }`. An entry is `{ path, file }`.
// A file that the user names is always tried; in a folder, only audio and video are.

const MEDIA = new RegExp(
  "\\.(aac|ac3|aif[cf]?|alac|ape|asf|au|avi|caf|dff|dsf|flac|m4[abprv]|mk[av]|mov|mp[234c]|og[agv]" +
    "|opus|snd|spx|tta|w64|wave?|webm|wm[av]|wv)$",
  "i",
);
// macOS and network drives leave files like `._song.mp3` beside the music.
const LITTER = /(^|\/)(\._|(@eaDir|__MACOSX|\.AppleDouble|\.Trash[^/]*|\$RECYCLE\.BIN)\/)/i;
const collator = new Intl.Collator(undefined, { numeric: true });

const wanted = (path) => !path.includes("/") || (MEDIA.test(path) && !LITTER.test(path));

function sifted(found, unreadable = 0) {
  const entries = found.filter(({ path }) => wanted(path));
  entries.sort((a, b) => collator.compare(a.path, b.path));
  return { entries, skipped: found.length - entries.length, unreadable };
}

export const chosenFiles = (files) =>
  sifted([...files].map((file) => ({ path: file.webkitRelativePath || file.name, file })));

/** Call it during the drop event: the browser empties `transfer` afterwards. */
export async function droppedFiles(transfer) {
  const items = [...transfer.items]
    .filter(({ kind }) => kind === "file")
    .map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const found = [];
  let unreadable = 0;

  async function walk(entry, path) {
    try {
      if (entry.isFile) return found.push({ path, file: await asked(entry, "file") });
      const reader = entry.createReader();
      // A reader gives at most 100 entries a call.
      for (let batch; (batch = await asked(reader, "readEntries")).length;) {
        await Promise.all(batch.map((child) => walk(child, `${path}/${child.name}`)));
      }
    } catch {
      unreadable += 1;
    }
  }

  for (const [entry, file] of items) {
    if (entry?.isDirectory) await walk(entry, entry.name);
    else if (file) found.push({ path: file.name, file });
  }
  return sifted(found, unreadable);
}

const asked = (subject, method) =>
  new Promise((resolve, reject) => subject[method](resolve, reject));
