// The parts of a sheet's preview that show what was found: consignments, changes, errors and notices.

import { el, facts, table } from "../dom.js";
import { load, money, place, span } from "../formats.js";

const ROWS_SHOWN = 200;
const CHANGES = { changed: "Changed", gone: "No longer on the sheet", cancelled: "Marked as cancelled" };

function section(title, headings, rows, ...beside) {
  const rest = rows.length > ROWS_SHOWN && el("footer.soft", {}, `and ${rows.length - ROWS_SHOWN} more`);
  return rows.length > 0 && el("section.card.flush", {}, el("header", {}, el("h2", {}, title), beside), table(headings, rows.slice(0, ROWS_SHOWN)), rest);
}

const worksheet = ({ sheet }, { tables }) => (tables.some((each) => each.sheet !== sheet) ? ` of “${sheet}”` : "");

export function rowsIn(about, how) {
  const rows = [...new Set(about.rows)];
  const more = rows.length > 12 ? ` and ${rows.length - 12} more` : "";
  return rows.length > 0 && `${rows.length > 1 ? "Rows" : "Row"} ${rows.slice(0, 12).join(", ")}${more}${worksheet(about, how)}`;
}

export function errorLists({ errors, reading: how }) {
  const rows = (kind, tone) => errors.filter((error) => error.kind === kind).map((error) => [
    [el(`span.tag.${tone}`, {}, error.cell ?? `Row ${error.row}`), worksheet(error, how)], error.column, error.reference, error.message]);
  return [
    section("Errors to mend in the file", ["Cell", "Column", "Reference", "What is wrong"], rows("fault", "bad")),
    section("Not to be planned", ["Cell", "Column", "Reference", "Why"], rows("not_live", "warn")),
  ];
}

/** Ticking a change puts its reference in `confirmed`. */
export function changeList({ changes }, confirmed, onTick) {
  const ticks = [];
  const row = ({ id, reference, change, differences, done, refusal }, index) => {
    const verb = change === "changed" ? "Amend" : "Cancel";
    const tick = el("input", { type: "checkbox", "aria-label": `${verb} ${reference}`, checked: confirmed.has(reference) });
    tick.addEventListener("change", () => onTick(confirmed[tick.checked ? "add" : "delete"](reference)));
    if (change === "changed" && !done && index < ROWS_SHOWN) ticks.push(tick);
    return [
      el("a", { href: `/orders/${id}`, target: "_blank" }, reference),
      [el("b", {}, CHANGES[change]), differences.map(({ what, was, now }) => el("div", {}, `${what}: `, el("s.soft", {}, was), " ", now ?? "none"))],
      done ? el("span.tag.good", {}, "Done") : refusal ?? el("label.tick", {}, tick, verb),
    ];
  };
  const rows = changes.map(row);
  const all = ticks.length > 1 && el("button.small", { onclick: () => ticks.forEach((tick) => tick.checked || tick.click()) }, "Tick every amendment");
  return section("Since the last sheet", ["Reference", "What differs", "Confirm"], rows, all);
}

export function consignmentList({ consignments, reading: how }) {
  const stop = (each) => el("div", {}, place(each.location), el("small", {}, span(each.earliest, each.latest), each.max_late_minutes === 0 && ", booked"),
    Boolean(each.notes) && el("small", {}, `Note: ${each.notes}`));
  const row = (order) => {
    const { reference, outcome, pickup, deliveries, customer, price, requires } = order;
    const total = (unit) => deliveries.reduce((sum, drop) => sum + drop[unit], 0);
    const guesses = [...new Set(deliveries.flatMap((drop) => drop.estimated))].map((name) => name.replace("_kg", ""));
    return [
      [el("b", {}, reference), " ", outcome !== "new" && el("span.tag", {}, "Already stored"),
        el("small", {}, [customer, price != null && money(price), rowsIn(order, how)].filter(Boolean).join(" · "))],
      stop(pickup),
      deliveries.map(stop),
      [load(total("weight_kg"), total("pallets")), " ", guesses.length > 0 && el("span.tag.warn", {}, `${guesses.join(" and ")} estimated`),
        requires.length > 0 && el("small", {}, `Needs ${requires.join(", ")}`)],
    ];
  };
  return section("Consignments", ["Reference", "Collect", "Deliver", "Load"], consignments.map((order, index) => index < ROWS_SHOWN && row(order)));
}

/** Warnings stand out. What was only filled in by a rule is listed together. */
export function notices({ reading: how }) {
  const all = Object.values(Object.groupBy(how.notices, ({ message }) => message));
  const words = (alike) => [alike[0].message, " ", el("small", {}, alike.map((each) => rowsIn(each, how)).join("; "))];
  const [filled, doubts] = [true, false].map((wanted) => all.filter(([{ kind }]) => (kind === "default") === wanted).slice(0, ROWS_SHOWN));
  return [
    doubts.map((alike) => el("p.notice.warn", {}, words(alike))),
    filled.length > 0 && el("section.card.stack.tight", {}, el("h2", {}, "What was filled in"), filled.map((alike) => el("p", {}, words(alike)))),
  ];
}

export function manner(how) {
  const { format, encoding, tables, timezone, skipped } = how;
  const heads = ({ sheet, header_row: row }) => `headings in row ${row}${sheet ? ` of “${sheet}”` : ""}`;
  const skip = (each) => `${each.first === each.last ? `row ${each.first}` : `rows ${each.first} to ${each.last}`}${worksheet(each, how)} (${each.reason})`;
  return el("section.card.stack.tight", {}, el("h2", {}, "How the file was read"), facts([
    ["File", [format.toUpperCase(), encoding, ...tables.map(heads), `times in ${timezone}`].filter(Boolean).join(", ")],
    skipped.length > 0 && ["Skipped", skipped.slice(0, 20).map(skip).join(", ") + (skipped.length > 20 ? " and more" : "")],
  ]));
}
