// Reports wait here, on the phone, until the office has them. They go one at a time, oldest first.

const PATIENCE_MILLISECONDS = 60_000;

const finished = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

/** A random UUID. The browser's own needs HTTPS. */
export function newId() {
  const hex = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0"));
  return hex.join("").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Pasted text can hold characters for which the whole report would be refused. */
const storable = (_, value) => (typeof value === "string" ? value.replace(/[\0-\x08\v\f\x0e-\x1f\p{Surrogate}]/gu, "?") : value);

export class LinkEnded extends Error {}

/** Resolves to the reply, unless there is no signal, the server is in trouble or the link has ended. */
export async function request(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body, storable) };
  const response = await fetch(`${location.pathname}/${path}`, { ...options, signal: AbortSignal.timeout?.(PATIENCE_MILLISECONDS) });
  if (response.status >= 500 || response.status === 429) throw new Error("Backload is not answering.");
  if (response.status === 204) return { ok: true };
  const content = await response.json(); // which fails for a page from a hotspot or a proxy
  if (response.status === 404) throw new LinkEnded(content.detail);
  return { ok: response.ok, content };
}

export class Outbox {
  /** By driver and not by link, so that nothing is lost when they are given a new one. */
  static async open(driverId) {
    const opening = indexedDB.open(`outbox ${driverId}`);
    opening.onupgradeneeded = () => opening.result.createObjectStore("reports", { keyPath: "number", autoIncrement: true });
    return Object.assign(new Outbox(), { database: await finished(opening) });
  }

  /** Each has a `report`, a `label`, and once it has been dealt with, `sent` or a `refusal`. */
  entries() {
    return finished(this.database.transaction("reports").objectStore("reports").getAll());
  }

  #write(change) {
    const transaction = this.database.transaction("reports", "readwrite");
    change(transaction.objectStore("reports"));
    return finished(transaction);
  }

  /** Stores all the reports or none. */
  add(label, ...reports) {
    const at = new Date().toISOString();
    return this.#write((store) => reports.forEach((report) => store.add({ label, report: { id: newId(), at, ...report } })));
  }

  remove(entries) {
    return this.#write((store) => entries.forEach((entry) => store.delete(entry.number)));
  }

  /** Puts refused reports back in the queue. */
  retry(entries) {
    return this.#write((store) => entries.forEach((entry) => store.put({ ...entry, refusal: null })));
  }

  /** Rejects at the first report that does not get through, which keeps its place. */
  async send() {
    for (const entry of await this.entries()) {
      if (entry.sent || entry.refusal) continue;
      const { ok, content } = await request("reports", { ...entry.report, sent_at: new Date().toISOString() });
      const outcome = ok || entry.report.type === "position" ? { sent: true } : { refusal: content.detail };
      await this.#write((store) => store.put({ ...entry, ...outcome }));
    }
  }
}
