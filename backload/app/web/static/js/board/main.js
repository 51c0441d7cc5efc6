// The board: holds the day's data and the choice, and redraws each part from them.

import { call } from "../api.js";
import { toast } from "../dialogs.js";
import { $, el, empty, fill } from "../dom.js";
import { count, date, distance, money, setNow, when } from "../formats.js";
import { keepFresh } from "../live.js";
import { RouteMap } from "../map/routes.js";
import { actionsFor } from "./actions.js";
import { showAttention } from "./attention.js";
import { details, isMovable } from "./details.js";
import { allowDragging } from "./dragging.js";
import { rowsOf, wordsOf } from "./rows.js";
import { searchElsewhere } from "./searching.js";
import { Timeline } from "./timeline.js";

const NOW_LINE_MILLISECONDS = 10_000;
const PHONE = matchMedia("(max-width: 860px)");

// The address holds all of this, so that a reload or a shared link shows the same. No day means today.
const view = { day: null, span: null, carrier: null, q: null, route: null, load: null, lorry: null };
for (const name of Object.keys(view)) view[name] = new URLSearchParams(location.search).get(name);
let [board, latest, rows] = [null, null, []];
let crews = { minutes_left: {}, unsent: 0, unseen: [] };
// The chosen route, once it is no longer on the board.
let lost = null;

const controls = $("#filters").elements;
const map = new RouteMap($("#map"), { onRoute: (route) => choose({ route }), onStop: (route, load) => choose({ route, load }) });
const timeline = new Timeline($("#timeline"), { onChoose: choose, onHover: (id) => map.hover(id) });

const query = (...names) => new URLSearchParams(names.filter((name) => view[name]).map((name) => [name, view[name]]));
const isMatch = (text) => Boolean(view.q && text?.toLowerCase().includes(view.q.toLowerCase()));
const routeCarrying = (load) => board.routes.find((route) => route.timeline.some((step) => step.consignment === load));
const shownRoutes = () => rows.flatMap((row) => (row.load ? [] : row.routes));

/** At a desk each lorry keeps its place. On a phone the idle ones go last. */
function shownRows() {
  const found = rowsOf(board).filter((row) => (!view.carrier || row.carrier === view.carrier) && (!view.q || wordsOf(row).some(isMatch)));
  const rank = (row) => (row.load ? 2 : row.routes.length ? 0 : 1);
  return PHONE.matches ? found.sort((one, other) => rank(one) - rank(other)) : found;
}

/** The choice follows a load from route to route. */
function choice() {
  const order = board.order?.id === view.load ? board.order : null;
  const route = order ? routeCarrying(order.id) : board.routes.find(({ id }) => id === view.route);
  return { route, order, load: view.load, lorry: board.lorries.find(({ id }) => id === view.lorry) };
}

/** Resolves once the board shows the latest that has been asked for. */
function fetchBoard() {
  // The page has asked for the first already, so that the server works while the scripts load.
  const address = latest ? `/board/data?${query("day", "span", "load")}` : $("#first-data").href;
  const mine = call("GET", address).then((fresh) => (mine === latest ? take(fresh) : latest));
  return (latest = mine);
}

function take(fresh) {
  const isNewDay = fresh.day.start !== board?.day.start || fresh.day.span !== board.day.span;
  const had = (!board || !isNewDay) && view.route;
  board = fresh;
  setNow(Date.parse(board.now));
  if (!board.order) view.load = null;
  view.route = choice().route?.id ?? null;
  if (had && !view.route && !view.load) lost = had;
  draw();
  if (isNewDay) bringIntoView();
  if (board.drivers.length) fetchCrews();
}

async function fetchCrews() {
  const asked = board;
  const fresh = await call("GET", `/board/crews?${query("day")}`).catch(() => crews);
  if (asked !== board || JSON.stringify(fresh) === JSON.stringify(crews)) return;
  crews = fresh;
  draw();
}

function draw() {
  rows = shownRows();
  const routes = shownRoutes();
  const total = (name) => routes.reduce((sum, route) => sum + route[name], 0);
  if (document.activeElement !== controls.day) controls.day.value = board.day.date;
  controls.week.ariaPressed = String(board.day.span === "week");
  $("#day").textContent = board.day.name;
  $("#totals").textContent = [count(routes.length, "route"), distance(total("km")), money(total("cost"))].join(" · ");
  showAttention(board, crews, actions);
  timeline.show(board, rows, crews);
  map.show(routes, board.liveries, board.day);
  fill($("#no-routes"), !rows.some((row) => row.routes.length || view.q) || !rows.length ? nothingToShow() : []);
  fill($("#withdrawn"), board.withdrawals.filter((each) => !board.breakdowns.some(({ route }) => route === each.route)).map(withdrawn));
  drawChoice();
  $("#main").removeAttribute("aria-busy");
}

function drawChoice() {
  const chosen = choice();
  timeline.mark(chosen, isMatch);
  map.choose(chosen, board.liveries);
  const panel = lost ? [lostRoute()] : details(board, chosen, crews, actions);
  fill($("#details"), panel);
  $("#details").hidden = !panel.length;
  history.replaceState(null, "", `/board?${query(...Object.keys(view))}`.replace(/\?$/, ""));
}

const lostRoute = () =>
  el("header.stack.tight", {}, el("h2", {}, `Route ${lost} is no longer on this day's board`),
    el("div.inline", {}, el("a.button.small", { href: `/routes/${encodeURIComponent(lost)}` }, "See where its loads went"),
      el("button.small", { onclick: () => choose({}) }, "Close")));

function bringIntoView() {
  const { route, order } = choice();
  if (order && !route) map.fitOrder(order);
  else map.fit(route ? [route] : shownRoutes());
  timeline.revealChoice();
  if ($("#details").hidden) return;
  $(".panels").scrollTop = 0;
  $("#details li.chosen")?.scrollIntoView({ block: "nearest" });
}

function nothingToShow() {
  if (view.q) return empty("Nothing matches", el("p", {}, "Try fewer letters, or another day."));
  const next = board.day.next_busy;
  const onward = next && el("button", { onclick: () => goTo(next) }, "Go to the next day with routes");
  const title = board.day.span === "week" ? "No routes in this week" : "No routes on this day";
  return empty(title, el("p", {}, "They appear here as soon as orders are planned."), onward || el("a.button", { href: "/orders/new" }, "Enter an order"));
}

const withdrawn = (withdrawal) =>
  el("p.notice.warn.heading", {}, `A vehicle of ${withdrawal.fleet} is out from ${when(withdrawal.at)} to ${when(withdrawal.until)}.`,
    el("button.small", { onclick: () => actions.restore(withdrawal), "data-key": withdrawal.id }, "Put it back"));

async function choose({ route = null, load = null, lorry = null }) {
  Object.assign(view, { route, load, lorry });
  lost = null;
  const isHere = () => board.routes.some(({ id }) => id === route);
  if (isHere() || !(route ?? load)) drawChoice();
  try {
    if (load) await fetchBoard();
    // What was chosen from a list may be on another day.
    const elsewhere = view.load === load && !choice().route && (load ? board.order?.route : route);
    if (elsewhere) {
      const { status, start } = await call("GET", `/v1/routes/${elsewhere}`);
      view.day = status === "under_way" ? null : date(start);
      await fetchBoard();
    }
  } catch (problem) {
    if (problem.status === 404 && route) lost = route;
    else toast(problem.message, "bad");
    drawChoice();
  }
  bringIntoView();
}

function goTo(day, span = view.span) {
  Object.assign(view, { day: day === board?.day.today ? null : day, span });
  $("#main").setAttribute("aria-busy", "true");
  refresh();
}

async function dropped(load, where) {
  try {
    const order = await call("GET", `/v1/consignments/${load}`);
    if (!where.route || where.route !== order.route) actions.move(order, where);
  } catch (problem) {
    toast(problem.message, "bad");
  }
}

function showState(worked) {
  $("#stale").hidden = worked;
  $("#live").classList.toggle("off", !worked);
  $("#live").textContent = !worked ? "Not live" : board.waiting ? `Planning ${board.waiting}` : "Live";
  if (!worked && !board) fill($("#no-routes"), empty("The board could not be loaded", el("button", { onclick: () => refresh() }, "Try again")));
}

function filter() {
  view.q = controls.q.value.trim();
  view.carrier = controls.carrier?.value;
  if (!board) return;
  draw();
  searchElsewhere(view.q, (load) => routeCarrying(load) ?? rows.find((row) => row.id === load), choose);
}

const refresh = keepFresh(fetchBoard, { onState: showState });
const actions = { ...actionsFor(() => board, refresh), choose };
const KEYS = {
  "/": () => controls.q.select(),
  "[": () => goTo(board.day.before),
  "]": () => goTo(board.day.after),
  t: () => goTo(null),
  w: () => goTo(view.day, view.span === "week" ? null : "week"),
  m: () => choice().order && isMovable(board.order) && actions.move(board.order),
  Escape: () => choose({}),
};

controls.q.value = view.q ?? "";
if (controls.carrier) controls.carrier.value = view.carrier ?? "";
controls.q.addEventListener("input", filter);
controls.carrier?.addEventListener("change", filter);
controls.day.addEventListener("change", () => controls.day.value && controls.day.validity.valid && goTo(controls.day.value));
for (const [name, key] of [["before", "["], ["after", "]"], ["today", "t"], ["week", "w"]]) controls[name].addEventListener("click", KEYS[key]);
$("#changes header button").addEventListener("click", () => actions.markSeen(board.changes.cursor));
$("#filters").addEventListener("submit", (event) => {
  event.preventDefault();
  const row = rows.find(({ routes }) => routes.length);
  const route = row?.routes.find(({ timeline: steps }) => steps.some((step) => isMatch(step.reference))) ?? row?.routes[0];
  if (route) choose({ route: route.id, load: row.load?.id ?? route.timeline.find((step) => isMatch(step.reference))?.consignment });
});
document.addEventListener("keydown", (event) => {
  const elsewhere = event.target.closest("input, select, textarea, dialog") || event.ctrlKey || event.metaKey || event.altKey;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  if (elsewhere || !board) return;
  if (event.target === document.body && /^Arrow(Up|Down)$/.test(key)) {
    timeline.list.focus();
    timeline.list.dispatchEvent(new KeyboardEvent("keydown", { key }));
  } else if (Object.hasOwn(KEYS, key)) KEYS[key]();
  else return;
  event.preventDefault();
});
allowDragging(timeline, dropped);
setInterval(() => timeline.moveNowLine(), NOW_LINE_MILLISECONDS);
refresh();
