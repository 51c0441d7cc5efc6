// Keeps a page up to date.

import { Problem, freshPage } from "./api.js";
import { $, $$, fill } from "./dom.js";

const SETTLE_MILLISECONDS = 200; // one plan sends a burst of events
const EVENT_TYPES = "scheduled reallocated time_changed unscheduled released firm cancelled subcontracted details_changed route_changed alert".split(" ");

function failed(error) {
  if (!(error instanceof Problem)) reportError(error); // a fault of the page's own, and no lost connection
  return false;
}

/**
 * Calls `refresh` when the feed has news, and every so often besides, since time alone changes what is fixed.
 * Never twice at once. Returns a function that asks for a refresh now.
 */
export function keepFresh(refresh, { everySeconds = 20, onState = () => {} } = {}) {
  let stream, timer, running, again;

  async function run() {
    clearTimeout(timer);
    timer = null;
    if (running) return void (again = true);
    running = true;
    const worked = await refresh().then(() => true, failed);
    onState(worked);
    running = false;
    if (again) soon();
    again = false;
  }
  const soon = () => (timer ??= setTimeout(run, SETTLE_MILLISECONDS));

  function listen() {
    stream?.close();
    // A browser allows six connections to one server, so a hidden tab gives its own back.
    if (document.hidden) return;
    stream = new EventSource("/v1/events/stream");
    // On opening too: something may have happened since the page was drawn.
    for (const type of ["open", "error", ...EVENT_TYPES]) stream.addEventListener(type, soon);
  }

  listen();
  document.addEventListener("visibilitychange", listen);
  addEventListener("pagehide", () => stream?.close());
  addEventListener("pageshow", (event) => event.persisted && listen());
  setInterval(() => {
    if (document.hidden) return;
    if (stream.readyState === EventSource.CLOSED) listen();
    soon();
  }, everySeconds * 1000);
  return run;
}

/** Replaces each `data-live` part of the page with the server's latest. */
export async function redrawLiveParts() {
  const { page, moved, gone } = await freshPage();
  if (moved || gone) return location.reload();
  // Someone else has signed in, and this page may not be for their role.
  if (page.body.dataset.user !== document.body.dataset.user) return location.assign("/");
  for (const part of $$("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (!fresh || $("dialog[open], [aria-busy]", part)) continue;
    fill(part, [...fresh.childNodes]);
  }
  document.dispatchEvent(new Event("redrawn"));
}
