// The map beneath the routes: the shipped coastline and towns, or tiles where a URL is set.
// Leaflet takes a string as markup, so it is only ever given elements.

import { call } from "../api.js";
import { el } from "../dom.js";

export const L = window.L;
const LABEL = { perLetter: 6.5, height: 34, margin: 26 }; // the pixels that a town keeps to itself

export const marker = (point, content, options = {}) =>
  L.marker(point, { icon: L.divIcon({ html: content, className: "pin", iconSize: [0, 0] }), keyboard: false, ...options });

/** Nothing is drawn until it is given a view, so that the coastline is only laid out once. */
export function createMap(container) {
  const map = L.map(container, { zoomSnap: 0.25, minZoom: 4, maxZoom: 12, attributionControl: false, zoomAnimation: false });
  map.createPane("land").style.zIndex = 150;
  map.createPane("towns").style.zIndex = 350;
  map.createPane("chosen").style.zIndex = 410; // above the other routes
  new ResizeObserver(() => map.invalidateSize()).observe(container);
  if (container.dataset.tiles) {
    map.setMaxZoom(17);
    L.tileLayer(container.dataset.tiles, { referrerPolicy: "origin" }).addTo(map);
  }
  call("GET", "/board/ground").then(
    ({ coastline, towns }) => {
      // Under any tiles too, in case they do not come.
      const style = { renderer: L.svg({ pane: "land", padding: 1 }), className: "land", interactive: false };
      L.geoJSON(coastline, style).addTo(map);
      if (!container.dataset.tiles) map.whenReady(() => nameTowns(map, towns));
    },
    () => container.append(el("p.notice.warn.map-notice", {}, "The coastline could not be loaded.")),
  );
  return map;
}

/** As many as fit, largest first. The smaller wait until the map is closer. */
function nameTowns(map, towns) {
  const labels = L.layerGroup().addTo(map);
  function draw() {
    labels.clearLayers();
    const view = map.getBounds();
    const taken = [];
    for (const [name, lat, lon] of towns.slice(0, 120 * 3 ** (map.getZoom() - 5.5))) {
      if (!view.contains([lat, lon])) continue;
      const { x, y } = map.latLngToContainerPoint([lat, lon]);
      const right = x + name.length * LABEL.perLetter + LABEL.margin;
      if (taken.some((box) => x < box.right && right > box.x && Math.abs(y - box.y) < LABEL.height)) continue;
      taken.push({ x, y, right });
      marker([lat, lon], el("span.town", {}, name), { pane: "towns", interactive: false }).addTo(labels);
    }
  }
  map.on("moveend", draw);
  draw();
}
