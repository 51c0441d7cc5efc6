// The driver's page. It shows the last day that it was given, with the reports that are still on the phone.

import { ask, toast } from "../dialogs.js";
import { $, el, empty, fill } from "../dom.js";
import { count, HOUR, time, when } from "../formats.js";
import { LinkEnded, Outbox, request } from "./outbox.js";
import { askForProof } from "./proof.js";
import { askWhatIsWrong } from "./trouble.js";
import { breakdownCard, changesNotice, isPause, nameOf, refusalsNotice, runCard, stopCard } from "./view.js";

const REFRESH_MILLISECONDS = 20_000;
const POSITION_MILLISECONDS = 120_000;
const DOUBLE_TAP_MILLISECONDS = 700;

const served = JSON.parse(document.body.dataset.day);
const SAVED = `day ${served.driver_id}`;
const saved = JSON.parse(localStorage.getItem(SAVED));
const outbox = await Outbox.open(served.driver_id);

// With no signal this page is a copy, and may be older than what it has fetched since.
let day = saved && Date.parse(saved.now) > Date.parse(served.now) ? saved : served;
let [entries, chosenKey, shown, hasSignal, ended, syncing, again, tappedAt] = [[], null, null, true, null, false, false, -Infinity];

const refused = () => entries.filter((entry) => entry.refusal);
const wentWrong = (call, _, trouble) => Object.assign(call, { done: true, trouble });
const EFFECTS = {
  arrived: (call) => (call.arrived = true),
  done: (call) => (call.done = true),
  proof: (call) => (call.has_proof = true),
  refused: wentWrong,
  short: wentWrong,
  failed_pickup(call, run, trouble) {
    for (const stop of run.calls.filter((each) => each.consignment === call.consignment)) Object.assign(stop, { done: true, trouble, skipped: stop !== call });
  },
  breakdown: (_, run) => (run.has_broken_down = run.is_stopped = true),
  repaired: (_, run) => (run.has_broken_down = run.is_stopped = false),
};

/** The day as it will be once the office has every report. */
function withReports() {
  const known = structuredClone(day);
  const calls = known.runs.flatMap((run) => run.calls);
  for (const { report } of entries.filter((entry) => !entry.refusal)) {
    const call = calls.find((each) => each.key === report.call);
    const run = known.runs.find((each) => each.calls.includes(call));
    if (call) EFFECTS[report.type]?.(call, run, report.type);
    if (report.type === "confirmed" && report.edition === known.changes?.edition) known.changes = null;
  }
  if (!known.changes) for (const call of calls) call.change = null;
  return known;
}

/** The first call after the furthest that is reported, so that a forgotten tap holds nothing up. */
function nextOf(run) {
  const calls = run.calls.filter((call) => !isPause(call) && !call.skipped);
  const furthest = calls.findLastIndex((call) => call.done || call.arrived);
  // A run that is well under way with no report at all is taken to be going to plan.
  const now = Date.parse(day.now);
  if (furthest < 0 && now - Date.parse(run.start) > 3 * HOUR) return calls.find((call) => Date.parse(call.end) > now) ?? calls.at(-1);
  return calls[furthest + (calls[furthest]?.done === false ? 0 : 1)];
}

function draw() {
  const waiting = entries.filter((entry) => !entry.sent && !entry.refusal && entry.report.type !== "position").length;
  if (ended) {
    const kept = waiting > 0 && el("p.notice.warn", {}, `This phone is keeping ${count(waiting, "report")} for the office. Open the new link here to send ${waiting > 1 ? "them" : "it"}.`);
    fill($("#signal"));
    return fill($("main"), el("p.notice.bad", {}, ended), kept);
  }
  const { runs, changes } = withReports();
  const calls = runs.flatMap((run) => run.calls);
  const next = runs.map(nextOf).find(Boolean);
  const call = calls.find((each) => each.key === chosenKey) ?? next;
  shown = { call, run: runs.find((run) => run.calls.includes(call)) };
  const state = [!hasSignal && "No signal", waiting && `${count(waiting, "report")} waiting`].filter(Boolean).join(": ");
  fill($("#signal"), state || `Up to date at ${time(day.now)}`);
  $("#signal").className = state && "waiting";
  // What a breakdown has taken off the list can wait until the lorry goes on.
  const isStopped = runs.some((run) => run.is_stopped);
  fill($("#news"), refused().length > 0 && refusalsNotice(refused()), changes && !isStopped && changesNotice(changes, calls));
  const nothing = empty(runs.length ? "That is all your work" : "No work yet", el("p", {}, "New work appears here when the office sends it."));
  const broken = !chosenKey && (shown.run ? shown.run.has_broken_down && shown.run : runs.findLast((run) => run.has_broken_down));
  fill($("#next"), broken ? breakdownCard(broken) : call ? stopCard(shown.run, call, call === next) : el("div.card", {}, nothing));
  fill($("#runs"), runs.map((run) => runCard(run, call)));
}

async function sync() {
  if (syncing || ended) return void (again = !ended);
  syncing = true;
  try {
    await outbox.send();
    const sent = (await outbox.entries()).filter((entry) => entry.sent);
    const { ok, content } = await request("day");
    if (ok) {
      day = content;
      localStorage.setItem(SAVED, JSON.stringify(day));
      await outbox.remove(sent); // only now does the day hold them
    }
    hasSignal = ok;
  } catch (problem) {
    hasSignal = false;
    if (problem instanceof LinkEnded) await forget(problem.message);
  }
  entries = await outbox.entries();
  draw();
  syncing = false;
  if (again) sync((again = false));
}

/** Reports that are still waiting stay, and go by the next link. */
async function forget(reason) {
  ended = reason;
  localStorage.removeItem(SAVED);
  await (await globalThis.caches?.open("cab"))?.delete(location.href);
}

/** Resolves to whether the phone could store the reports. */
async function tell(label, ...reports) {
  try {
    await outbox.add(label, ...reports);
  } catch {
    toast("This phone has no room to keep the report. Free some, and try again.", "bad");
    return false;
  }
  await redraw();
  return true;
}

async function redraw() {
  entries = await outbox.entries();
  draw();
  sync();
}

function choose(key) {
  chosenKey = key;
  draw();
  scrollTo(0, 0);
}

async function tellOf(call, words, ...reports) {
  const isStored = await tell(`${nameOf(call)}: ${words}`, ...reports.map((report) => (report.proof ? report : { call: call.key, ...report })));
  if (isStored) toast(`Noted: ${words}.`);
  if (isStored && reports.some((report) => report.type !== "arrived" && report.type in EFFECTS)) choose(null);
  return isStored;
}

const REPORTS = {
  arrived: (call) => tellOf(call, "arrived", { type: "arrived" }),
  done: (call) => tellOf(call, { start: "set off", pickup: "collected", delivery: "delivered" }[call.type] ?? "arrived", { type: "done" }),
  delayed: (call, { minutes }) => tellOf(call, `delayed by ${minutes} min`, { type: "delayed", minutes: Number(minutes) }),
  repaired: (call) => tellOf(call, "repaired", { type: "repaired" }),
  break: (call) => tellOf(call, "break taken", { type: "break" }),
};
const OTHERS = {
  proof: (call) => askForProof(call, (reports) => tellOf(call, "proof", ...(call.done ? [] : [{ type: "done" }]), ...reports)),
  trouble: (call) => askWhatIsWrong(call, (words, report) => tellOf(call, words, report)),
  confirmed: () => tell("Confirming your work", { type: "confirmed", edition: day.changes.edition }),
  choose: (_, { key }) => choose(key),
  next: () => choose(null),
  retry: () => outbox.retry(refused()).then(redraw),
  discard: () => outbox.remove(refused()).then(redraw),
};

document.addEventListener("click", async (event) => {
  const asked = event.target.closest("[data-does]")?.dataset;
  if (!asked) return;
  if (asked.does in OTHERS) return OTHERS[asked.does](shown.call, asked);
  // The next stop's buttons appear under the same thumb.
  if (event.timeStamp - tappedAt < DOUBLE_TAP_MILLISECONDS) return;
  tappedAt = event.timeStamp;
  const { call } = shown;
  const isFarOff = ["arrived", "done"].includes(asked.does) && Date.parse(call.start) - Date.now() > 3 * HOUR;
  if (isFarOff && !(await ask("So soon?", `This is not due until ${when(call.start)}.`, "Report it"))) return;
  REPORTS[asked.does](call, asked);
});

const sharing = $("#sharing input");

function sharePosition() {
  if (!sharing.checked || ended || !shown.run?.firm || nextOf(shown.run)?.type === "start") return;
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => tell("Position", { type: "position", fix: { lat: coords.latitude, lon: coords.longitude, accuracy: coords.accuracy } }),
    (problem) => {
      if (problem.code !== problem.PERMISSION_DENIED) return;
      sharing.click();
      toast("This phone does not allow the page to know its position.", "bad");
    },
    { enableHighAccuracy: true, timeout: POSITION_MILLISECONDS / 2 },
  );
}

async function keepACopy() {
  await navigator.serviceWorker.register("/cab-worker.js", { scope: "/cab/" });
  const files = performance.getEntriesByType("resource").map((entry) => entry.name).filter((url) => url.includes("/static/"));
  navigator.serviceWorker.onmessage = () => (document.body.dataset.kept = "");
  (await navigator.serviceWorker.ready).active.postMessage([location.href, `${location.origin}/static/icon.svg`, ...files]);
}

await redraw();
addEventListener("online", sync);
addEventListener("offline", sync);
document.addEventListener("visibilitychange", () => document.hidden || (sync(), sharePosition()));
setInterval(sync, REFRESH_MILLISECONDS);
// Browsers give positions and keep pages only over HTTPS.
if (isSecureContext) {
  $("#sharing").hidden = false;
  sharing.checked = localStorage.getItem("sharing") === "true";
  sharing.addEventListener("change", () => (localStorage.setItem("sharing", sharing.checked), sharePosition()));
  setInterval(sharePosition, POSITION_MILLISECONDS);
  sharePosition();
  if (navigator.serviceWorker) keepACopy();
}
