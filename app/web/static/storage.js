// What survives a reload, in the browser's IndexedDB: "results" and "audio", both by track id.

// Services under different path prefixes share an origin, but not their results.
const NAME = `earmark:${new URL(".", document.baseURI).pathname}`;

/** Fires "failed" when the browser refuses to store, as when its disk is full. */
export const storage = new EventTarget();

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

const database = (async () => {
  const request = indexedDB.open(NAME, 1);
  request.onupgradeneeded = () => {
    for (const store of ["results", "audio"]) request.result.createObjectStore(store);
  };
  return settled(request);
})();

/** Resolves to the request's result once it is committed, or to nothing if it fails. */
async function transact(store, mode, ask) {
  try {
    const transaction = (await database).transaction(store, mode);
    const request = ask(transaction.objectStore(store));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return request?.result;
  } catch {
    if (store === "results") storage.dispatchEvent(new Event("failed"));
  }
}

const batches = new Map();

/**
 * Sets an entry or, without a value, deletes it. Changes that come while a store is busy share
 * its next transaction: one each would fall minutes behind a large folder.
 */
export function put(store, id, value) {
  let batch = batches.get(store);
  if (!batch?.changes) {
    const next = { changes: new Map() };
    next.done = Promise.resolve(batch?.done).then(() =>
      transact(store, "readwrite", (own) => {
        const { changes } = next;
        next.changes = undefined;
        for (const [key, entry] of changes) entry ? own.put(entry, key) : own.delete(key);
      }),
    );
    batches.set(store, (batch = next));
  }
  batch.changes.set(id, value);
  return batch.done;
}

export const forget = (store, id) => put(store, id, undefined);

/** Resolves to a store's values, by id. */
export async function readAll(store) {
  await batches.get(store)?.done;
  let ids;
  const values = await transact(store, "readonly", (own) => {
    ids = own.getAllKeys();
    return own.getAll();
  });
  return new Map(values?.map((value, at) => [ids.result[at], value]));
}
