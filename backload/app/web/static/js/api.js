// Calls Backload with the session's cookie.

export class Problem extends Error {
  constructor(status, detail, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

const reading = new Set();
let held = null;

/** A fetch that `lastCall` can wait for and hold back. */
async function read(url, options) {
  if (held) await held;
  const response = fetch(url, options);
  reading.add(response);
  return response.finally(() => reading.delete(response));
}

/** A call after which the page is left. It may change who is signed in, so no refresh must cross with it. */
export async function lastCall(method, url, content) {
  let release;
  held = new Promise((resolve) => (release = resolve));
  await Promise.allSettled(reading);
  addEventListener("pageshow", release, { once: true });
  return call(method, url, content, release).catch((problem) => {
    release();
    throw problem;
  });
}

/** `content` is an object to send as JSON, or a file. Resolves to the reply, and rejects with a `Problem`. */
export async function call(method, url, content, onRefusal) {
  let body = content;
  const headers = method === "GET" ? {} : { "X-CSRF-Token": document.body.dataset.csrf ?? "" }; // with none, a preloaded reply is used
  if (body !== undefined && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  let response;
  try {
    response = await (method === "GET" ? read : fetch)(url, { method, headers, body });
  } catch {
    throw new Problem(0, "Backload is not answering. Check the connection and try again.");
  }
  const reply = response.status === 204 ? null : await response.json().catch(() => null);
  if (response.ok) return reply;
  onRefusal?.();
  if (response.status === 401) {
    // Leaving would lose whatever has been typed.
    if (method !== "GET") throw new Problem(401, "You are signed out. Sign in in another tab, then try again.");
    location.assign(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
  }
  if (response.status === 403) {
    const theirs = (await freshPage().catch(() => null))?.page.body.dataset;
    const ours = document.body.dataset;
    // There has been a sign-in in another tab: by someone else, or by the same user with a new token.
    if (theirs && theirs.user !== ours.user && method === "GET") location.assign("/");
    if (theirs?.csrf && theirs.user === ours.user && theirs.csrf !== ours.csrf) {
      ours.csrf = theirs.csrf;
      return call(method, url, content);
    }
  }
  throw new Problem(response.status, reply?.detail ?? `The server answered ${response.status}.`, reply?.errors);
}

/** This page as the server would draw it now. */
export async function freshPage() {
  const silent = () => Promise.reject(new Problem(0, "Backload is not answering."));
  const response = await read(location.href, { headers: { Accept: "text/html" } }).catch(silent);
  if (response.status >= 500 || response.status === 429) return silent();
  const page = new DOMParser().parseFromString(await response.text().catch(silent), "text/html");
  return { page, moved: response.redirected, gone: response.status === 404 };
}
