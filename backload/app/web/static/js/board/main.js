// The board: holds the day's data and the choice, and redraws each part from them.

import { call } from "../api.js";
import { toast } from "../dialogs.js";
import { $, el, empty, fill } from "../dom.js";
import { count, date, distance, money, setNow, when } from "../formats.js";
import { keepFresh } from "../live.js";
import { RouteMap } from "../map/routes.js";
import { actionsFor } from "./actions.js";
import { showAttention } from "./attention.js";
import { details } from "./details.js";
import { firstReply } from "./first.js";
import { searchElsewhere } from "./searching.js";
import { Timeline } from "./timeline.js";

const NOW_LINE_MILLISECONDS = 10_000;

// The address holds all of this, so that a reload or a shared link shows the same. No day means today.
const view = { day: null, carrier: null, q: null, route: null, load: null };
for (const name of Object.keys(view)) view[name] = new URLSearchParams(location.search).get(name);
let board = null;
let latest = null;

const controls = $("#filters").elements;
const map = new RouteMap($("#map"), { onRoute: (route) => choose({ route }), onStop: (route, load) => choose({ route, load }) });
const timeline = new Timeline($("#timeline"), { onChoose: (route, load) => choose({ route, load }), onHover: (id) => map.hover(id) });

const query = (...names) => new URLSearchParams(names.filter((name) => view[name]).map((name) => [name, view[name]]));
const isMatch = (text) => Boolean(view.q && text?.toLowerCase().includes(view.q.toLowerCase()));
const routeCarrying = (load) => board.routes.find((route) => route.timeline.some((step) => step.consignment === load));

function shownRoutes() {
  const words = (route) => [route.id, route.registration, route.driver, ...route.timeline.map((step) => step.reference)];
  return board.routes
    .filter((route) => (!view.carrier || route.carrier === view.carrier) && (!view.q || words(route).some(isMatch)))
    .sort((one, other) => (one.status === "finished") - (other.status === "finished"));
}

/** The choice follows a load from route to route. */
function choice() {
  const order = board.order?.id === view.load ? board.order : null;
  const route = order ? routeCarrying(order.id) : board.routes.find(({ id }) => id === view.route);
  return { route, order, load: view.load };
}

/** Resolves once the board shows the latest that has been asked for. */
function fetchBoard() {
  const reply = latest ? call("GET", `/board/data?${query("day", "load")}`) : firstReply;
  const mine = reply.then((fresh) => (mine === latest ? take(fresh) : latest));
  return (latest = mine);
}

function take(fresh) {
  const isNewDay = fresh.day.date !== board?.day.date;
  const had = board && choice().route;
  board = fresh;
  setNow(Date.parse(board.now));
  if (!board.order) view.load = null;
  view.route = choice().route?.id ?? null;
  if (had && !view.route && !view.load && !isNewDay) toast(`${had.id} is no longer in this day's plan.`);
  draw();
  if (isNewDay) bringIntoView();
}

function draw() {
  const routes = shownRoutes();
  const total = (name) => routes.reduce((sum, route) => sum + route[name], 0);
  if (document.activeElement !== controls.day) controls.day.value = board.day.date;
  $("#day").textContent = board.day.name;
  $("#totals").textContent = [count(routes.length, "route"), distance(total("km")), money(total("cost"))].join(" · ");
  showAttention(board, actions);
  timeline.show(board, routes, new Set(board.last_plan?.routes));
  map.show(routes, board.liveries, board.day);
  fill($("#no-routes"), !routes.length && nothingToShow());
  fill($("#withdrawn"), board.withdrawals.map(withdrawn));
  drawChoice();
  $("#main").removeAttribute("aria-busy");
}

function drawChoice() {
  const chosen = choice();
  timeline.mark(chosen.route?.id, view.load, isMatch);
  map.choose(chosen, board.liveries);
  fill($("#details"), details(board, chosen, actions));
  $("#details").classList.toggle("open", Boolean(chosen.route ?? chosen.order));
  history.replaceState(null, "", `/board?${query(...Object.keys(view))}`.replace(/\?$/, ""));
}

function bringIntoView() {
  const { route, order } = choice();
  if (order && !route) map.fitOrder(order);
  else map.fit(route ? [route] : shownRoutes());
  timeline.revealChoice();
  // The chosen load, or else where the lorry has got to.
  const panel = $("#details");
  const stop = $("li.chosen", panel) ?? $("li.unfixed", panel)?.previousElementSibling;
  const room = stop && panel.clientHeight - $("header", panel).offsetHeight;
  panel.scrollTop = stop ? stop.offsetTop + stop.offsetHeight / 2 + room / 2 - panel.clientHeight : 0;
}

function nothingToShow() {
  if (board.routes.length) return empty("No route matches", el("p", {}, "Try less of the reference, or another day."));
  const next = board.day.next_busy;
  const onward = next && el("button", { onclick: () => goTo(next) }, "Go to the next day with routes");
  return empty("No routes on this day", el("p", {}, "They appear here as soon as orders are planned."), onward || el("a.button", { href: "/orders/new" }, "Enter an order"));
}

const withdrawn = (withdrawal) =>
  el("p.notice.warn.heading", {}, `A vehicle of ${withdrawal.fleet} is out from ${when(withdrawal.at)} to ${when(withdrawal.until)}.`,
    el("button.small", { onclick: () => actions.restore(withdrawal), "data-key": withdrawal.id }, "Put it back"));

async function choose({ route = null, load = null }) {
  Object.assign(view, { route, load });
  const isHere = () => board.routes.some(({ id }) => id === route);
  if (isHere() || !(route ?? load)) drawChoice();
  try {
    if (load) await fetchBoard();
    // What was chosen from the top of the board may be on another day.
    const elsewhere = view.load === load && !choice().route && (load ? board.order?.route : route);
    if (elsewhere) {
      const { status, start } = await call("GET", `/v1/routes/${elsewhere}`);
      view.day = status === "under_way" ? null : date(start);
      await fetchBoard();
    }
  } catch (problem) {
    toast(problem.message, "bad");
  }
  bringIntoView();
}

function goTo(day) {
  view.day = day === board?.day.today ? null : day;
  $("#main").setAttribute("aria-busy", "true");
  refresh();
}

function showState(worked) {
  $("#stale").hidden = worked;
  $("#live").classList.toggle("off", !worked);
  $("#live").textContent = worked ? "Live" : "Not live";
  if (!worked && !board) fill($("#no-routes"), empty("The board could not be loaded", el("button", { onclick: () => refresh() }, "Try again")));
}

function filter() {
  view.q = controls.q.value.trim();
  view.carrier = controls.carrier?.value;
  if (!board) return;
  draw();
  searchElsewhere(view.q, routeCarrying, choose);
}

const refresh = keepFresh(fetchBoard, { onState: showState });
const actions = { ...actionsFor(() => board, refresh), choose };
const KEYS = {
  "/": () => controls.q.select(),
  "[": () => goTo(board.day.before),
  "]": () => goTo(board.day.after),
  t: () => goTo(null),
  Escape: () => choose({}),
};

controls.q.value = view.q ?? "";
if (controls.carrier) controls.carrier.value = view.carrier ?? "";
controls.q.addEventListener("input", filter);
controls.carrier?.addEventListener("change", filter);
controls.day.addEventListener("change", () => controls.day.value && controls.day.validity.valid && goTo(controls.day.value));
for (const [name, key] of [["before", "["], ["after", "]"], ["today", "t"]]) controls[name].addEventListener("click", KEYS[key]);
$("#filters").addEventListener("submit", (event) => {
  event.preventDefault();
  const [route] = shownRoutes();
  if (route) choose({ route: route.id, load: route.timeline.find((step) => isMatch(step.reference))?.consignment });
});
document.addEventListener("keydown", (event) => {
  const elsewhere = event.target.closest("input, select, dialog") || event.ctrlKey || event.metaKey || event.altKey;
  if (elsewhere || !board) return;
  if (event.target === document.body && /^Arrow(Up|Down)$/.test(event.key)) {
    timeline.list.focus();
    timeline.list.dispatchEvent(new KeyboardEvent("keydown", { key: event.key }));
  } else if (Object.hasOwn(KEYS, event.key)) KEYS[event.key]();
  else return;
  event.preventDefault();
});
setInterval(() => timeline.moveNowLine(), NOW_LINE_MILLISECONDS);
refresh();
