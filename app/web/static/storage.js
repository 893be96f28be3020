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
    return request.result;
  } catch {
    if (store === "results") storage.dispatchEvent(new Event("failed"));
  }
}

export const put = (store, id, value) => transact(store, "readwrite", (own) => own.put(value, id));
export const forget = (store, id) => transact(store, "readwrite", (own) => own.delete(id));

/** Resolves to a store's values, by id. */
export async function readAll(store) {
  let ids;
  const values = await transact(store, "readonly", (own) => {
    ids = own.getAllKeys();
    return own.getAll();
  });
  return new Map(values?.map((value, at) => [ids.result[at], value]));
}
