// What needs the dispatcher: alerts, unscheduled orders, and what has changed. An empty panel is hidden.

import { $, badge, el, fill } from "../dom.js";
import { count, date, now, time, when } from "../formats.js";
import { townOf } from "../route.js";

const REASONS = {
  over_capacity: "Too big",
  missing_feature: "No such vehicle",
  unreachable: "Unreachable",
  time_window: "Time window",
  drivers_hours: "Drivers' hours",
  no_vehicle_free: "No vehicle free",
  not_permitted: "Not permitted",
  pickup_failed: "Pickup failed",
  waits_for_another: "Waits for another",
  cheaper_outside: "Cheaper outside",
  not_worthwhile: "Not worthwhile",
};
const ALERTS = { firm_released: "Firm work changed", dispute: "Statement", crew_absent: "Absent", driver_report: "Driver's report", ...REASONS };
const URGENT = ["breakdown", "refused"];
const nameOf = (kind) => ALERTS[kind] ?? kind[0].toUpperCase() + kind.slice(1).replaceAll("_", " ");
export const whyLeftOut = ({ reason, priority }) => (reason === "not_worthwhile" && priority !== "if_room" ? "Held back" : REASONS[reason]);
export const briefly = (moment) => (date(moment) === date(now()) ? time(moment) : when(moment));

/** Fills a panel, and returns the button for the toolbar that leads to it. */
function panel(id, items, heading, words, kind) {
  const root = $(`#${id}`);
  root.hidden = !items.length;
  $(".count", root).textContent = heading;
  fill($("ul", root), items);
  const onclick = () => {
    root.scrollIntoView({ block: "start" });
    root.focus({ preventScroll: true });
  };
  return items.length > 0 && el(`button.tag.${kind}`, { type: "button", onclick, "data-key": id }, words);
}

const item = (key, onclick, attributes, ...content) => el("button.item", { onclick, "data-key": key, type: "button", ...attributes }, el("span", {}, content));

export function showAttention(board, { unsent }, { choose, acknowledge }) {
  const { liveries, changes } = board;
  const unscheduled = board.unscheduled.map((order) => {
    const journey = `${townOf(order.pickup.location)} › ${townOf(order.deliveries.at(-1).location)}, ${briefly(order.pickup.earliest)}`;
    const words = [badge(liveries[order.carrier]), " ", el("b", {}, order.reference), " ", el("span.tag.bad", {}, whyLeftOut(order)), ` ${journey}`, el("small", {}, order.detail)];
    return el("li", {}, item(order.id, () => choose({ load: order.id }), { draggable: "true", "data-load": order.id }, words));
  });

  const isUrgent = (alert) => URGENT.includes(alert.kind);
  const alerts = board.alerts.toSorted((one, other) => isUrgent(other) - isUrgent(one)).map((alert) => {
    const words = [el(`span.tag.${isUrgent(alert) ? "bad" : "warn"}`, {}, nameOf(alert.kind)), " ", alert.message];
    const seen = el("button.small", { onclick: () => acknowledge(alert), "data-key": `seen ${alert.id}` }, "Seen");
    return el("li", {}, item(alert.id, () => choose({ route: alert.route, load: alert.consignment }), {}, words), seen);
  });

  const changed = changes.latest.map((event) => {
    const words = [badge(liveries[event.carrier]), " ", el("b", {}, event.reference), " ", changeIn(event, board)];
    return el("li", {}, item(event.consignment, () => choose({ route: event.route, load: event.consignment }), {}, words));
  });
  if (changes.count > changed.length) changed.push(el("li.soft", {}, `and ${changes.count - changed.length} more`));

  const left = `${unscheduled.length}${board.more_unscheduled ? "+" : ""}`;
  fill(
    $("#counts"),
    panel("alerts", alerts, alerts.length, count(alerts.length, "alert"), board.alerts.some(isUrgent) ? "bad" : "warn"),
    panel("unscheduled", unscheduled, left, `${left} unscheduled`, "bad"),
    panel("changes", changed, changes.count, `${changes.count} changed`, "planned"),
    unsent > 0 && el("a.tag.planned", { href: `/send?day=${board.day.date}` }, `${unsent} to send`),
  );
}

function changeIn(event, { liveries, routes }) {
  const lorry = routes.find(({ id }) => id === event.route)?.registration;
  const haulier = lorry ?? liveries[event.carried_by]?.name;
  const collected = event.stops?.length ? `, collect ${briefly(event.stops[0].start)}` : "";
  const words = {
    scheduled: `given to ${haulier}${collected}`,
    reallocated: `moved to ${haulier ?? "another carrier"}${collected}`,
    time_changed: `${event.is_new ? `given to ${haulier}` : "has new times"}${collected}`,
    unscheduled: "is unscheduled",
    firm: `is now firm${haulier ? ` with ${haulier}` : ""}${collected}`,
    released: "taken off its route",
    cancelled: "cancelled",
    subcontracted: "given to an outside haulier",
    details_changed: "has new details",
  };
  return words[event.type] ?? "changed";
}
