// Routes on the map: each as straight legs, and the chosen one by its roads with its stops numbered.

import { call } from "../api.js";
import { badge, el, liveryClasses } from "../dom.js";
import { place, when } from "../formats.js";
import { isOn, stopName, stopsOf } from "../route.js";
import { L, createMap, marker } from "./ground.js";

const pointOf = ({ lat, lon }) => [lat, lon];
const pointsOf = (route) => [route.depot, ...route.timeline.map((step) => step.location).filter(Boolean), route.depot].map(pointOf);

/** Only the legs that are driven on this day, or those of several days would bury the map. */
function pointsOn(day, route) {
  const points = pointsOf(route);
  const legs = [];
  let leg = 0;
  for (const step of route.timeline) {
    if (isOn(day, step)) legs.push(leg);
    if (step.location) leg += 1;
  }
  return legs.length ? points.slice(legs[0], legs.at(-1) + 2) : points;
}

const classesOf = (livery) => liveryClasses(livery).replace(".", " ");
const BRITAIN = [[50, -6], [57.5, 1.8]];
const MANY_ROUTES = 15;
const FIT = { padding: [28, 28], maxZoom: 10, animate: false };

export class RouteMap {
  #lines = new Map();
  #chosen = null;

  constructor(container, { onRoute, onStop } = {}) {
    this.map = createMap(container);
    Object.assign(this, { container, onRoute, onStop });
    this.depots = L.layerGroup().addTo(this.map);
    this.highlight = L.layerGroup().addTo(this.map);
  }

  show(routes, liveries, day) {
    this.day = day;
    const wanted = new Map(routes.map((route) => [`${route.id} ${route.version} ${day?.end}`, route]));
    for (const [key, line] of this.#lines) {
      if (wanted.has(key)) continue;
      line.remove();
      this.#lines.delete(key);
    }
    for (const [key, route] of wanted) {
      if (this.#lines.has(key)) continue;
      const line = L.polyline(pointsOn(day, route), { className: `trace ${classesOf(liveries[route.carrier])}` });
      line.bindTooltip(() => el("span", {}, route.registration ?? route.id), { sticky: true }).on("click", () => this.onRoute?.(route.id));
      this.#lines.set(key, line.addTo(this.map));
    }
    this.container.classList.toggle("crowded", routes.length > MANY_ROUTES);
    this.depots.clearLayers();
    for (const route of new Map(routes.map((route) => [`${route.carrier} ${pointOf(route.depot)}`, route])).values()) {
      marker(pointOf(route.depot), badge(liveries[route.carrier])).addTo(this.depots);
    }
  }

  fit(routes) {
    this.map.invalidateSize().fitBounds(routes.length ? routes.flatMap((route) => pointsOn(this.day, route)) : BRITAIN, FIT);
  }

  hover(id) {
    for (const [key, line] of this.#lines) line.getElement()?.classList.toggle("hovered", key.startsWith(`${id} `));
  }

  /** A route, the stops of a load that has none, or neither. */
  choose({ route, order, load }, liveries) {
    const key = [route?.id, route?.version, this.day?.end, load, order && JSON.stringify(placesOf(order))].join();
    if (key === this.#chosen) return;
    this.#chosen = key;
    this.highlight.clearLayers();
    this.container.classList.toggle("has-choice", Boolean(route ?? order));
    if (route) this.#drawRoute(route, load, liveries);
    else if (order) this.#drawOrder(order);
  }

  fitOrder(order) {
    this.map.fitBounds(placesOf(order).map(pointOf), FIT);
  }

  #drawOrder(order) {
    const places = placesOf(order);
    L.polyline(places.map(pointOf), { className: "wish", pane: "chosen", interactive: false }).addTo(this.highlight);
    places.forEach((location, index) => {
      const pin = el("span.stop-pin", { title: place(location) }, index || "P");
      marker(pointOf(location), pin, { zIndexOffset: 500 }).addTo(this.highlight);
    });
  }

  #drawRoute(route, load, liveries) {
    const lines = ["casing", `road ${classesOf(liveries[route.carrier])}`].map((className) =>
      L.polyline(pointsOf(route), { className, pane: "chosen", interactive: false }).addTo(this.highlight),
    );
    // Stops at one place share a pin.
    const numbered = stopsOf(route).map((stop, index) => ({ ...stop, number: index + 1 }));
    for (const stops of Map.groupBy(numbered, (stop) => String(pointOf(stop.location))).values()) {
      const title = stops.map((stop) => `${stopName(stop)}, ${place(stop.location)}, ${when(stop.start)}`).join("\n");
      const chosen = stops.some((stop) => load && stop.consignment === load);
      const numbers = stops.filter((stop) => chosen || isOn(this.day, stop)).map((stop) => stop.number);
      const label = numbers.length > 2 ? `${numbers[0]}…` : numbers.join(", ");
      const pin = el(`span.stop-pin.${chosen ? "chosen" : ""}`, { title }, label);
      marker(pointOf(stops[0].location), pin, { zIndexOffset: chosen ? 1500 : numbers.length ? 1000 : 500 })
        .on("click", () => this.onStop?.(route.id, stops[0].consignment))
        .addTo(this.highlight);
    }
    const halt = route.broken_down_at && route.timeline.findLast((step) => step.type === "halt" && step.arrived_at);
    if (halt) marker(pointOf(halt.location), el("span.stop-pin.broken", { title: `Broken down: ${place(halt.location)}` }, "!"), { zIndexOffset: 2000 }).addTo(this.highlight);
    call("GET", `/v1/routes/${route.id}/line`).then(
      ({ coordinates }) => lines.forEach((line) => line.setLatLngs(coordinates.map(([lon, lat]) => [lat, lon]))),
      () => {}, // the straight legs will do
    );
  }
}

const placesOf = (order) => [order.pickup, ...order.deliveries].map((stop) => stop.location);
