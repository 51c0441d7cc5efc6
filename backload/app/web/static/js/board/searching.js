// Orders that match the search but are not on the day's board.

import { call } from "../api.js";
import { $, el, fill } from "../dom.js";
import { day } from "../formats.js";

const TYPING_MILLISECONDS = 250;
const SHOWN = 8;
let timer;

export function searchElsewhere(text, isOnBoard, choose) {
  const root = $("#elsewhere");
  clearTimeout(timer);
  root.hidden = true;
  if (!text) return;
  const mine = (timer = setTimeout(async () => {
    const found = await call("GET", `/board/search?${new URLSearchParams({ q: text })}`).catch(() => []);
    const others = found.filter((order) => !isOnBoard(order.id)).slice(0, SHOWN);
    if (mine !== timer) return;
    const chip = (order) =>
      el("button.small", { onclick: () => choose({ load: order.id }) }, order.reference, el("small", {}, day(order.pickup.planned_start ?? order.pickup.earliest)));
    fill(root, el("span.soft", {}, "Not on these routes:"), others.map(chip));
    root.hidden = !others.length;
  }, TYPING_MILLISECONDS));
}
