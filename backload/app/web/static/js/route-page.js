// The route page's map.

import { $ } from "./dom.js";
import { RouteMap } from "./map/routes.js";

const map = new RouteMap($("#map"));

function draw() {
  const { route, liveries } = JSON.parse($("[data-drawing]").dataset.drawing);
  map.show([route], liveries);
  map.choose({ route }, liveries);
  return route;
}

map.fit([draw()]);
document.addEventListener("redrawn", draw);
