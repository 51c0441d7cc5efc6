// Draws the driver's day. Each button names its action in `data-does`.

import { el, facts } from "../dom.js";
import * as fmt from "../formats.js";

const DELAYS = { 15: "15 min", 30: "30 min", 60: "1 hour", 120: "2 hours" };
const VERBS = { start: "Leave the yard", pickup: "Collect", delivery: "Deliver", depot: "Call at the yard", home: "Back to the yard", break: "Break", rest: "Daily rest" };
const MARKS = { new: "New", changed: "Changed", moved: "Moved" };
const TROUBLES = { refused: "Refused", short: "Short", failed_pickup: "Not collected" };
const PHONE = /(\+?\d[\d ()-]{8,}\d)/;

export const isPause = (call) => ["break", "rest"].includes(call.type);
export const nameOf = (call) => [VERBS[call.type], call.reference].filter(Boolean).join(" ");

const button = (does, words, kind = "", more = {}) => el(`button.${kind}`, { type: "button", "data-does": does, ...more }, words);
const mark = (call) => call.change && el("span.tag.warn", {}, MARKS[call.change]);
const outcome = (call) => TROUBLES[call.trouble] ?? (call.has_proof ? "Done, with proof" : "Done");
const withPhoneLinks = (text) =>
  text.split(PHONE).map((part, index) => (index % 2 ? el("a", { href: `tel:${part.replace(/[^+\d]/g, "")}` }, part) : part));

function taps(call) {
  const proof = call.consignment && button("proof", call.has_proof ? "Add another proof" : "Signature and photographs");
  const trouble = button("trouble", "Report a problem", "danger");
  if (call.done) return [el("p.notice", {}, `${outcome(call)}.`), proof, call.drop && !call.trouble && trouble];
  const main = call.consignment
    ? [button("arrived", call.arrived ? "Arrived ✓" : "Arrived", call.arrived ? "" : "primary", { disabled: call.arrived }), button("done", "Done", call.arrived ? "primary" : "")]
    : button("done", call.type === "start" ? "Set off" : "Arrived", "primary");
  const delays = Object.entries(DELAYS).map(([minutes, words]) => button("delayed", words, "", { "data-minutes": minutes, "aria-label": `Delayed ${words}` }));
  return [
    el("div.taps.main", {}, main),
    proof,
    el("div.stack.tight", {}, el("h3", {}, "Delayed by"), el("div.taps", {}, delays)),
    el("div.taps", {}, call.type !== "start" && button("break", "Break taken"), trouble),
  ];
}

export function stopCard(run, call, isNext) {
  const { lat, lon, name, postcode } = call.location;
  const details = [
    [call.type === "start" ? "At" : "Expected", fmt.when(call.start)],
    call.type === "start" && ["Lorry", run.registration],
    call.earliest && ["Window", call.earliest === call.latest ? fmt.when(call.latest) : fmt.span(call.earliest, call.latest)],
    call.booking_reference && ["Booking", call.booking_reference],
    call.contact && ["Contact", withPhoneLinks(call.contact)],
    call.consignment && ["Load", [fmt.load(call.weight_kg, call.pallets), call.description].filter(Boolean).join("\n")],
    call.owner && ["For", call.owner],
  ];
  return el(
    "section.card.stack.next",
    { "aria-label": isNext ? "Next stop" : "Chosen stop" },
    el(
      "div",
      {},
      el("p.kind", {}, isNext && "Next: ", nameOf(call), " ", mark(call)),
      el("h2", {}, postcode ? [name, " ", el("span.one-line", {}, postcode)] : fmt.place(call.location)),
      call.address && el("p.address.lines", {}, call.address),
    ),
    facts(details),
    call.notes && el("p.notice.warn.lines", {}, call.notes),
    el("a.button", { href: `https://www.google.com/maps/dir/?api=1&destination=${lat},${lon}`, target: "_blank", rel: "noreferrer" }, "Navigate"),
    run.firm ? taps(call) : el("p.notice", {}, "This work has not been sent yet, and may change."),
    !isNext && button("next", "Back to the next stop"),
  );
}

export const breakdownCard = (run) =>
  el(
    "section.card.stack.next",
    { "aria-label": "Breakdown" },
    el("h2", {}, "Broken down"),
    el("p", {}, run.is_stopped ? "Stay with the lorry until the office tells you more. Ring them too." : "This run has ended. Another lorry is being sent for any load on board."),
    run.is_stopped && el("div.taps.main", {}, button("repaired", "Repaired, going on", "primary")),
  );

function line(run, call, chosen) {
  const day = fmt.date(call.start) !== fmt.date(run.start) && el("small", {}, fmt.day(call.start).slice(0, 3));
  const time = el("span", {}, (call.done || !run.has_broken_down) && [fmt.time(call.start), day]);
  if (isPause(call)) {
    const length = fmt.duration(Date.parse(call.end) - Date.parse(call.start));
    return el("div.call.pause", {}, time, el("span", {}, `${VERBS[call.type]}${call.done ? " taken" : ""}, ${length}`, call.near && ` near ${call.near}`));
  }
  return el(
    `button.call.${call.done ? "past" : ""}`,
    { type: "button", "data-does": "choose", "data-key": call.key, "aria-current": call === chosen && "step" },
    time,
    el("span", {}, el("b", {}, nameOf(call)), el("small", {}, fmt.place(call.location))),
    call.done ? el(`span.tag.${call.trouble ? "bad" : "good"}`, {}, outcome(call)) : mark(call),
  );
}

export const runCard = (run, chosen) =>
  el(
    "section.card.flush.run",
    {},
    el("header", {}, el("h2", {}, `${fmt.day(run.start)} · ${run.registration} `, !run.firm && el("span.tag", {}, "Provisional"))),
    el("ol", {}, run.calls.map((call) => el("li", {}, line(run, call, chosen)))),
  );

export function changesNotice({ new_routes, removed }, calls) {
  const changed = calls.filter((call) => call.change).map((call) => `${MARKS[call.change]}: ${nameOf(call)} at ${call.type === "start" ? fmt.when(call.start) : fmt.place(call.location)}`);
  const lines = [...changed, ...removed.map((label) => `Taken off: ${label}`)];
  return el(
    "div.notice.warn.stack",
    {},
    el("b", {}, lines.length ? "Your work has changed." : "You have new work."),
    lines.length > 0 && el("ul", {}, [...lines, ...(new_routes.length ? ["There is also a new run."] : [])].map((words) => el("li", {}, words))),
    button("confirmed", "Confirm", "primary"),
  );
}

export const refusalsNotice = (entries) =>
  el(
    "div.notice.bad.stack",
    {},
    el("b", {}, "The office could not take this:"),
    el("ul", {}, [...new Set(entries.map((entry) => `${entry.label}. ${entry.refusal}`))].map((words) => el("li", {}, words))),
    el("div.taps", {}, button("retry", "Try again"), button("discard", "Discard")),
  );
