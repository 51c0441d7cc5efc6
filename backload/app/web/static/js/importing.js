// Drop a spreadsheet, see how it was read, then confirm.

import { call } from "./api.js";
import { toastOnNextPage } from "./dialogs.js";
import { $, el, facts, fill, table } from "./dom.js";
import { count, load, place, span } from "./formats.js";

const ROWS_SHOWN = 200;
const [chooser, zone, result] = [$("#file"), $(".dropzone"), $("#reading")];
let asked = 0;

const send = (content, options) => call("POST", `/v1/imports?${new URLSearchParams(options)}`, content);
const complaint = (problem) => el("p.notice.bad", { role: "alert" }, problem.message);

async function read(file) {
  zone.classList.add("used");
  $("strong", zone).textContent = file.name;
  $("span", zone).textContent = "Drop or choose another file, or the same one once it is mended";
  if (file.size > Number(chooser.dataset.maxBytes)) {
    return fill(result, complaint({ message: "This file is too big. Split it into several." }));
  }
  // A copy, so that what is confirmed is what was shown even if the file is saved again meanwhile.
  await file.arrayBuffer().then(
    (bytes) => preview(new Blob([bytes]), {}),
    () => fill(result, complaint({ message: "The browser could not read this file. Choose it again." })),
  );
}

async function preview(content, options) {
  const turn = (asked += 1);
  fill(result, el("p.loading.soft", {}, "Reading"));
  const shown = await send(content, { ...options, dry_run: true }).then((reply) => reading(reply, content, options), complaint);
  if (turn === asked) fill(result, shown);
}

async function confirm(button, content, options, expected) {
  button.disabled = true;
  try {
    const reply = await send(content, options);
    const stored = reply.consignments.filter(({ outcome }) => outcome === "new").length;
    const refused = reply.refused.length ? ` ${reply.refused.length} had errors and did not go in.` : "";
    const done = `${count(stored, "consignment")} imported.${refused}`;
    if (stored !== expected) return fill(result, el("p.notice.warn", {}, done), reading(reply));
    toastOnNextPage(done);
    location.assign("/orders");
  } catch (problem) {
    button.disabled = false;
    result.prepend(complaint(problem));
  }
}

function section(title, headings, rows) {
  const rest = rows.length > ROWS_SHOWN && el("footer.soft", {}, `and ${rows.length - ROWS_SHOWN} more`);
  return rows.length > 0 && el("section.card.flush", {}, el("header", {}, el("h2", {}, title)), table(headings, rows.slice(0, ROWS_SHOWN)), rest);
}

function reading({ consignments, refused, errors, reading: how }, content, options) {
  const fresh = consignments.filter(({ outcome }) => outcome === "new").length;
  const figure = (name, value) => el("div", {}, el("dt", {}, name), el("dd", {}, value));
  const button = content && el("button.primary", { disabled: !fresh }, fresh ? `Import ${count(fresh, "consignment")}` : "Nothing new to import");
  button?.addEventListener("click", () => confirm(button, content, options, fresh));
  const sheets = how.sheets.length > 1 && content && el(
    "select",
    { "aria-label": "Worksheet", onchange: ({ target }) => preview(content, { sheet: target.value }) },
    !how.sheet && el("option", { disabled: true, selected: true }, "Choose a worksheet"),
    how.sheets.map((name) => el("option", { value: name, selected: name === how.sheet }, name)),
  );
  return [
    el("div.card.heading", {},
      el("dl.figures.grows", {}, figure("New", fresh), figure("Already stored", consignments.length - fresh), figure("Held back by errors", refused.length)),
      el("div.inline", {}, sheets, button)),
    section("Errors to mend in the file", ["Cell", "Column", "Reference", "What is wrong"],
      errors.map((error) => [el("span.tag.bad", {}, error.cell ?? `Row ${error.row}`), error.column, error.reference, error.message])),
    how.notices.map(({ kind, message, rows }) => el(`p.notice.${kind === "default" ? "" : "warn"}`, {}, message, " ", el("small", {}, rowsIn(rows)))),
    section("Consignments", ["Reference", "Collect", "Deliver", "Load"], consignments.map(consignmentRow)),
    el("section.card.stack.tight", {}, el("h2", {}, "How the file was read"), facts(manner(how))),
  ];
}

const rowsIn = (rows) =>
  rows.length > 0 && `${rows.length > 1 ? "Rows" : "Row"} ${rows.slice(0, 12).join(", ")}${rows.length > 12 ? ` and ${rows.length - 12} more` : ""}`;

function consignmentRow({ reference, rows, outcome, pickup, deliveries }) {
  const stop = (each) => el("div", {}, place(each.location), el("small", {}, span(each.earliest, each.latest)));
  const total = (unit) => deliveries.reduce((sum, drop) => sum + drop[unit], 0);
  const name = [el("b", {}, reference), " ", outcome === "repeated" && el("span.tag", {}, "Already stored"), el("small", {}, rowsIn(rows))];
  return [name, stop(pickup), deliveries.map(stop), load(total("weight_kg"), total("pallets"))];
}

function manner({ format, encoding, sheet, header_row: header, timezone, columns, skipped }) {
  const meaning = ({ field, unit }) => (field ? `${field.replaceAll("_", " ")}${unit ? ` (${unit})` : ""}` : el("span.tag.warn", {}, "Ignored"));
  const column = (each) => el("li", {}, el("span.soft", {}, `${each.letter} `), el("b", {}, each.heading), " → ", meaning(each));
  const skip = ({ first, last, reason }) => `${first === last ? `row ${first}` : `rows ${first} to ${last}`} (${reason})`;
  return [
    ["File", [format.toUpperCase(), encoding, sheet && `worksheet “${sheet}”`, `headings in row ${header}`, `times in ${timezone}`].filter(Boolean).join(", ")],
    columns.length > 0 && ["Columns", el("ul.in-columns", {}, columns.map(column))],
    skipped.length > 0 && ["Skipped", skipped.slice(0, 20).map(skip).join(", ") + (skipped.length > 20 ? " and more" : "")],
  ];
}

chooser.addEventListener("change", async () => {
  if (chooser.files[0]) await read(chooser.files[0]);
  chooser.value = ""; // so that choosing the same file again is a change
});
// Anywhere on the page, since a near miss would make the browser open the file instead.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    zone.classList.toggle("over", type === "dragover");
    if (type === "drop" && event.dataTransfer.files[0]) read(event.dataTransfer.files[0]);
  });
}
