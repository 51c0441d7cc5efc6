// The rows on a shared time axis, and choosing among them by pointer and keyboard.

import { $, $$, el, fill } from "../dom.js";
import { HOUR, day, now, time } from "../formats.js";
import { isOn, stopsOf } from "../route.js";
import { describe, drawTrack, flagsOf, lane, steps } from "./lanes.js";

const LANES_DRAWN_AT_ONCE = 20;
const PIXELS_FOR_AN_HOUR_LABEL = 46;

export class Timeline {
  #lanes = new Map();
  #rows = new WeakMap();
  #isPicked = () => false;
  #choice = {};
  // A lane's activities are drawn when it comes near the view, since a day can have thousands.
  #undrawn = new Set();
  #nearView;
  #shown;
  #width;
  #heading = el("div.group", { "aria-hidden": "true" }, "Your loads on partners' lorries");

  /** `onChoose` is given the ids of a `route` and `load`, or of an idle `lorry`. */
  constructor(root, { onChoose, onHover }) {
    this.root = root;
    this.list = $(".lanes", root);
    this.onChoose = onChoose;
    this.#nearView = new IntersectionObserver(
      (entries) => entries.forEach(({ isIntersecting, target }) => isIntersecting && this.#drawTrack(target)),
      { rootMargin: "100% 0px", scrollMargin: "100% 0px" },
    );
    this.list.addEventListener("click", (event) => {
      const { row, route } = this.under(event);
      if (row && !row.isSpare) this.#choose(row, route, event.target.dataset.load);
    });
    this.list.addEventListener("mouseover", (event) => {
      const { row, route } = this.under(event);
      onHover((route ?? row?.routes[0])?.id);
      // Only when asked for: formatting thousands of times would slow the first drawing.
      if (steps.has(event.target)) event.target.title ||= describe(...steps.get(event.target));
    });
    this.list.addEventListener("mouseleave", () => onHover(null));
    this.list.addEventListener("keydown", (event) => this.#step(event.key) && event.preventDefault());
    new ResizeObserver(() => {
      if (this.#shown && this.#width !== $(".hours", root).clientWidth) this.show(...this.#shown);
    }).observe($(".hours", root));
  }

  /** The row under the pointer, and the route of it that is on the road at that time. */
  under({ target, clientX }) {
    const node = target.closest(".lane");
    const row = node && this.#rows.get(node);
    if (!row) return {};
    const { left, width } = node.lastElementChild.getBoundingClientRect();
    const moment = clientX < left ? NaN : this.range.start + ((clientX - left) / width) * (this.range.end - this.range.start);
    const route = steps.get(target)?.[1] ?? row.routes.find(({ start, end }) => Date.parse(start) <= moment && moment <= Date.parse(end));
    return { node, row, route };
  }

  #choose(row, route, load) {
    route ??= row.routes.find(({ status }) => status !== "finished") ?? row.routes.at(-1);
    this.onChoose(row.load ? { load: row.load.id } : route ? { route: route.id, load } : { lorry: row.lorry.id });
  }

  /** Up and down go from row to row, and left and right from load to load. Returns whether the key was one of them. */
  #step(key) {
    const lanes = $$("[role=option]", this.list);
    const at = lanes.findIndex((node) => node.ariaSelected === "true");
    const down = { ArrowDown: at + 1, ArrowUp: Math.max(at - 1, 0), Home: 0, End: lanes.length - 1 }[key];
    if (lanes[down]) this.#choose(this.#rows.get(lanes[down]));
    const across = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (across && at >= 0) {
      const row = this.#rows.get(lanes[at]);
      const inView = (route) => stopsOf(route).filter((stop) => isOn(this.#shown[0].day, stop));
      const loads = [...new Map(row.routes.flatMap((route) => inView(route).map((stop) => [stop.consignment, route])))];
      const [load, route] = loads[loads.findIndex(([id]) => id === this.#choice.load) + across] ?? [];
      if (load) this.#choose(row, route, load);
    }
    return down !== undefined || across;
  }

  show(board, rows, crews) {
    this.#shown = [board, rows, crews];
    this.range = rangeOf(board);
    this.#drawAxis(board.day.span === "week");
    const [changed, lanes] = [new Set(board.changes.routes), new Map()];
    for (const row of rows) {
      const marks = {
        changed: row.routes.some(({ id }) => changed.has(id)),
        flags: flagsOf(row, crews),
        minutesLeft: row.drivers.map((id) => crews.minutes_left[id]).filter((minutes) => minutes !== undefined),
      };
      const routes = row.routes.map((route) => ({ ...route, timeline: route.timeline.filter((step) => step.provisional).length, now: route.stopped && time(now()) }));
      const key = JSON.stringify([this.range, this.#width, marks, { ...row, routes }]);
      if (row.load && !lanes.has("partners")) lanes.set("partners", this.#heading);
      lanes.set(key, this.#lanes.get(key) ?? this.#lane(row, board, marks));
    }
    // A lane that has not changed stays where it is, and so does the scroll.
    for (const [key, node] of this.#lanes) {
      if (lanes.has(key)) continue;
      node.remove();
      this.#undrawn.delete(node);
      this.#nearView.unobserve(node);
    }
    let next = this.list.firstElementChild;
    for (const node of lanes.values()) {
      if (node === next) next = node.nextElementSibling;
      else this.list.insertBefore(node, next);
    }
    this.#lanes = lanes;
    [...lanes.values()].slice(0, LANES_DRAWN_AT_ONCE).forEach((node) => this.#drawTrack(node));
    this.#markLanes();
    this.moveNowLine();
  }

  mark(choice, isMatch) {
    this.#choice = choice;
    this.#isPicked = (step) => step.consignment === choice.load || isMatch(step.reference);
    this.#markLanes();
    this.#markStops(this.list);
  }

  #markLanes() {
    const { route, load, lorry } = this.#choice;
    this.list.removeAttribute("aria-activedescendant");
    for (const node of $$("[role=option]", this.list)) {
      const row = this.#rows.get(node);
      const chosen = row.load ? row.load.id === load : route ? row.routes.some(({ id }) => id === route.id) : Boolean(lorry) && row.lorry?.id === lorry.id;
      node.ariaSelected = String(chosen);
      if (chosen) this.list.setAttribute("aria-activedescendant", node.id);
    }
  }

  #markStops(within) {
    for (const stop of $$("[data-load]", within)) stop.classList.toggle("picked", this.#isPicked(steps.get(stop)[0]));
  }

  revealChoice() {
    $('[aria-selected="true"]', this.list)?.scrollIntoView({ block: "nearest" });
  }

  moveNowLine() {
    if (!this.range) return;
    const share = this.#share(now());
    const line = $(".now", this.root);
    line.hidden = share < 0 || share > 1 || !this.#lanes.size;
    line.style.setProperty("--at", share);
    line.firstElementChild.textContent = time(now());
    // An hour's label is not left peeping from behind the clock.
    const clock = line.firstElementChild.getBoundingClientRect();
    for (const label of $(".hours", this.root).children) {
      const { left, right } = label.getBoundingClientRect();
      label.classList.toggle("covered", label.textContent.includes(":") && left < clock.right && right > clock.left);
    }
  }

  #share = (moment) => (moment - this.range.start) / (this.range.end - this.range.start);

  #placed = (start, end) => {
    const [left, right] = [start, end].map((moment) => this.#share(Date.parse(moment)));
    return right > 0 && left < 1 ? [Math.max(0, left), Math.min(1, right)] : null;
  };

  #drawAxis(isWeek) {
    const hours = (this.range.end - this.range.start) / HOUR;
    const axis = $(".hours", this.root);
    this.#width = axis.clientWidth;
    const every = isWeek ? 24 : ([1, 2, 3, 4, 6].find((step) => (this.#width / hours) * step >= PIXELS_FOR_AN_HOUR_LABEL) ?? 12);
    const labels = [];
    for (let moment = this.range.start; moment < this.range.end - (every * HOUR) / 2; moment += HOUR) {
      const text = time(moment);
      if (Number(text.slice(0, 2)) % every) continue;
      const style = { left: `${this.#share(moment) * 100}%` };
      labels.push(text === "00:00" ? el("b", { style }, day(moment).split(" ", isWeek ? 2 : 1).join(" ")) : el("span", { style }, text));
    }
    fill(axis, labels);
    this.root.style.setProperty("--columns", isWeek ? hours / 24 : hours);
    this.root.classList.toggle("by-week", isWeek);
  }

  #drawTrack(node) {
    if (!this.#undrawn.delete(node)) return;
    this.#nearView.unobserve(node);
    drawTrack(node.lastElementChild, this.#rows.get(node), this.#shown[0].liveries, this.#placed, this.#width);
    this.#markStops(node);
  }

  #lane(row, board, marks) {
    const node = lane(row, board, marks);
    this.#rows.set(node, row);
    this.#undrawn.add(node);
    this.#nearView.observe(node);
    return node;
  }
}

/** A whole week; or the whole hours of the day in which anything happens, and now if that is in it. */
function rangeOf({ day: shown, routes, with_partners: loads }) {
  const [first, last] = [shown.start, shown.end].map(Date.parse);
  const moments = [...routes, ...loads.flatMap((load) => load.stops)].flatMap(({ start, end }) => [Date.parse(start), Date.parse(end)]);
  if (!moments.length || shown.span === "week") return { start: first, end: last };
  if (first <= now() && now() < last) moments.push(now());
  const hourOf = (moment, round) => first + round((moment - first) / HOUR) * HOUR;
  return {
    start: Math.max(first, hourOf(Math.min(...moments), Math.floor) - HOUR),
    end: Math.min(last, hourOf(Math.max(...moments), Math.ceil) + HOUR),
  };
}
