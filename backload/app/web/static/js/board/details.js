// The panel for the chosen route, load or idle lorry, and what can be done to it.

import { badge, carrierName, el, facts } from "../dom.js";
import { count, date, day, distance, load, money, place, span, time } from "../formats.js";
import { STATUSES, lateTag, parking, stopsOf, verbOf } from "../route.js";
import { briefly, whyLeftOut } from "./attention.js";
import { flagsOf, hoursLeft } from "./lanes.js";
import { movableStops } from "./ordering.js";

const button = (label, onclick, classes = "") => el(`button.small.${classes}`, { type: "button", onclick }, label);
const link = (label, href) => el("a.button.small", { href }, label);
const pageOf = (kind, id) => `/${kind}/${encodeURIComponent(id)}`;
export const isMovable = (order) => !order.fixed && ["scheduled", "unscheduled", "received"].includes(order.status);

export function details(board, { route, order, lorry }, crews, actions) {
  if (!(route ?? order ?? lorry)) return [];
  const panel = route ? routePanel(board, route, order, crews, actions) : [order ? orderPanel(board, order, actions) : lorryPanel(board, lorry, crews.minutes_left)];
  panel[0].append(el("button.small.close", { onclick: () => actions.choose({}), "aria-label": "Close", title: "Close (Esc)" }, "×"));
  return panel;
}

const driverLine = (id, name, hours) => [id ? el("a", { href: pageOf("drivers", id) }, name) : name, id in hours && ` (${hoursLeft(hours[id])} this week)`];

function lorryPanel({ liveries, drivers }, lorry, hours) {
  const away = (each) => each.away.map(({ start, end }) => el("div.soft", {}, `Away ${span(start, end)}`));
  return el(
    "header.stack.tight",
    {},
    el("h2.inline", {}, badge(liveries[lorry.carrier]), el("a", { href: pageOf("lorries", lorry.id) }, lorry.registration), el("span.tag", {}, "Idle")),
    facts([
      ["Fleet", [lorry.fleet, away(lorry)]],
      ...drivers.filter((driver) => driver.lorry === lorry.id).map((driver) => ["Usual driver", [driverLine(driver.id, driver.name, hours), away(driver)]]),
    ]),
    el("p.soft", {}, "To give it work, drag a load to its row, or choose the load and press Move."),
  );
}

function routePanel(board, route, order, crews, actions) {
  const isLive = route.status !== "finished" && !route.broken_down_at;
  const emptyShare = route.km ? ` (${Math.round((100 * route.empty_km) / route.km)}% empty)` : "";
  const stops = stopsOf(route);
  const chosenAt = stops.findIndex((stop) => order && stop.consignment === order.id);
  const breakdown = board.breakdowns.find((each) => each.route === route.id);
  return [
    el(
      "header.stack.tight",
      {},
      el("h2.inline", {}, badge(board.liveries[route.carrier]), route.registration ?? route.id,
        !route.broken_down_at && el(`span.tag.${route.status}`, {}, STATUSES[route.status]),
        flagsOf({ routes: [route] }, crews).map(([kind, words]) => el(`span.tag.${kind}`, {}, words))),
      el("p.soft", {}, route.driver ? driverLine(route.driver_id, route.driver, crews.minutes_left) : route.fleet, el("br"),
        `${span(route.start, route.end)} · ${distance(route.km)}${emptyShare} · ${money(route.cost)}`, el("br"),
        el("a", { href: `/routes/${route.id}` }, `Route ${route.id}`), " · ", el("a", { href: `/routes/${route.id}/sheet` }, "Run sheet")),
      !route.broken_down_at && el(
        "div.inline",
        {},
        button("Report progress", () => actions.progress(route), "primary"),
        button("Driver", () => actions.crew(route)),
        new Set(movableStops(route).map((stop) => stop.consignment)).size > 1 && button("Order of stops", () => actions.reorder(route)),
        isLive && button(route.locked ? "Unlock" : "Lock", () => actions.lock(route)),
        isLive && button("Vehicle out", () => actions.withdraw(route)),
        route.fixed_until && !route.returned_at && button("Breakdown", () => actions.breakDown(route), "danger"),
      ),
    ),
    breakdown && breakdownNotice(board, route, breakdown, actions),
    route.unconfirmed && el("p.notice.warn.alert", {}, "It was sent to its driver, and nobody has reported on it. These times are only planned."),
    crews.unseen.includes(route.id) && el("p.notice.alert", {}, "Its driver has not confirmed this work, or a change to it."),
    board.alerts.filter((alert) => alert.route === route.id && alert.kind !== "breakdown").map((alert) => el("p.notice.warn.alert", {}, alert.message)),
    route.timeline.filter((step) => step.parked && Date.parse(step.end) > Date.parse(board.now)).map((step) => el("p.notice.alert", {}, `${span(step.start, step.end)}: ${parking(step)}.`)),
    el("ol.stops", {}, stops.map((stop, index) => {
      const chosen = order && stop.consignment === order.id;
      const line = stopLine(board, route, stop, index, chosen, actions);
      return el(`li.${chosen ? "chosen" : ""}.${stop.fixed ? "" : "unfixed"}`, {}, line, index === chosenAt && loadActions(board, order, route, actions));
    })),
  ];
}

function breakdownNotice({ liveries }, route, { at, location, expected_at: due, loads }, actions) {
  const coming = (each) => (each.rescued_by ? `${liveries[each.rescued_by].name} collects it at ${briefly(each.rescued_at)}.` : `its rescue is ${each.rescue_status.replace("_", " ")}.`);
  return el(
    "div.notice.bad.alert.stack.tight",
    {},
    el("p", {}, el("b", {}, `Broke down at ${briefly(at)}: ${place(location)}. `), route.stopped && `${loads.length ? count(loads.length, "load") : "Nothing"} on board.`, due && ` It should go on at ${briefly(due)}.`),
    route.stopped
      ? el("div.inline", {}, button("Wait for the repair", () => actions.waitForRepair(route)), button("It is repaired", () => actions.repaired(route)),
          button(loads.length ? "Send another lorry" : "End the route", () => actions.rescue(route, loads.length)))
      : loads.map((each) => el("p", {}, el("b", {}, each.reference), ": ", coming(each))),
  );
}

function stopLine(board, route, stop, index, chosen, actions) {
  const owner = stop.carrier !== route.carrier && board.liveries[stop.carrier];
  const isStranded = route.stopped && Date.parse(stop.end) > Date.parse(route.broken_down_at);
  const otherDay = board.day.span === "week" || date(stop.start) !== board.day.date;
  const [kind, state] = stop.completed_at ? ["good", "Done"] : stop.arrived_at ? ["good", "Arrived"] : isStranded ? ["bad", "Stranded"]
    : stop.provisional ? ["provisional", "Provisional"] : ["", stop.fixed ? "Fixed" : "Firm"];
  const onclick = () => actions.choose({ route: route.id, load: chosen ? null : stop.consignment });
  const dragging = stop.type === "pickup" && !stop.fixed && { draggable: "true", "data-load": stop.consignment };
  return el(
    "button.item",
    { type: "button", onclick, "aria-expanded": String(Boolean(chosen)), "data-key": `stop ${index}`, ...dragging },
    el("span.stop-pin", {}, index + 1),
    el("span.at", {}, isStranded && !route.repair_due ? "––:––" : [time(stop.start), otherDay && el("small", {}, day(stop.start).slice(0, 3))]),
    el("span.what", {}, `${verbOf(stop)} `, el("b", {}, stop.reference), lateTag(stop), el("small", {}, place(stop.location))),
    owner && el("span.for", {}, "for ", badge(owner)),
    el(`span.tag.${kind}`, {}, state),
  );
}

const FATES = { deliver_later: "To be delivered later.", take_back: "To be taken back.", rescued: "Another lorry takes it on.", repaired: "Repaired." };

function incidentLine(order, { type, at, drop, pallets, weight_kg: weight, location, note, outcome, leg }, actions) {
  const what = type === "breakdown" ? "Breakdown" : `${load(weight, pallets)} ${type}`;
  const next = type === "refused" && !outcome ? button("Decide", () => actions.rebook(order, drop), "primary") : leg && button("Show the next leg", () => actions.choose({ load: leg }));
  return el("p.incident", {}, `${briefly(at)}, ${place(location)}: ${what}${note ? ` (${note})` : ""}. ${FATES[outcome] ?? ""} `, next);
}

function loadActions(board, order, route, actions) {
  const pin = order.pinned_route ? `route ${order.pinned_route}` : board.liveries[order.pinned_carrier]?.name;
  const [open, isOut] = [isMovable(order), order.fixed && !route?.broken_down_at];
  const partners = route && order.carrier !== route.carrier;
  const total = (unit) => order.deliveries.reduce((sum, drop) => sum + drop[unit], 0);
  return el(
    "div.load-actions.stack.tight",
    {},
    el("small", {}, `${load(total("weight_kg"), total("pallets"))}. `, pin && `Pinned to ${pin}. `, order.priority === "must_go" && "It must go. ", order.after && `It follows ${order.after}. `,
      order.fixed ? order.status === "scheduled" && "Its pickup is fixed, so it stays on this vehicle." : order.firm && "It is firm, so only a person can move it."),
    order.incidents.map((incident) => incidentLine(order, incident, actions)),
    el(
      "div.inline",
      {},
      open && button("Move", () => actions.move(order)),
      open && !pin && button("Pin", () => actions.pin(order, route)),
      open && pin && button("Unpin", () => actions.unpin(order)),
      open && partners && button("Decline", () => actions.decline(order), "danger"),
      isOut && ["scheduled", "in_transit"].includes(order.status) && button("Rebook a drop", () => actions.rebook(order)),
      route && isOut && order.status !== "scheduled" && button("Refused or short", () => actions.refusal(order), "danger"),
      route && isOut && order.status !== "delivered" && !order.incidents.length && button("Pickup failed", () => actions.failPickup(order), "danger"),
      link("Open order", `/orders/${order.id}`),
    ),
  );
}

function orderPanel(board, order, actions) {
  const haulier = board.liveries[order.carried_by];
  const stop = (each) => [place(each.location), lateTag(each), el("br"), el("small", {}, span(each.planned_start ?? each.earliest, each.planned_end ?? each.latest))];
  return el(
    "header.stack.tight",
    {},
    el("h2.inline", {}, board.liveries[order.carrier] && badge(board.liveries[order.carrier]), order.reference,
      el(`span.tag.${order.status}`, {}, whyLeftOut(order) ?? order.status[0].toUpperCase() + order.status.slice(1).replace("_", " "))),
    order.detail && el("p.notice.bad", {}, order.detail),
    facts([
      haulier && ["Carried by", carrierName(haulier)],
      ["Collect", stop(order.pickup)],
      ...order.deliveries.map((drop) => ["Deliver", stop(drop)]),
    ]),
    loadActions(board, order, null, actions),
  );
}
