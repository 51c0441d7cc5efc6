// Drop a spreadsheet, see how it was read, answer its questions, then confirm.

import { call } from "./api.js";
import { toastOnNextPage } from "./dialogs.js";
import { $, el, fill } from "./dom.js";
import { count } from "./formats.js";
import { columns, questions } from "./sheet/answering.js";
import { changeList, consignmentList, errorLists, manner, notices } from "./sheet/findings.js";

const [chooser, zone, result] = [$("#file"), $(".dropzone"), $("#reading")];
const fields = JSON.parse(chooser.dataset.fields);
/** The upload whose preview has been asked for last, until it arrives. */
let awaited = null;

/** `upload` is the file, with the worksheet, answers and changes that have been chosen for it. */
function send({ content, sheet, answers, confirmed }, dryRun) {
  const query = new URLSearchParams({ ...(sheet && { sheet }), dry_run: dryRun });
  for (const [id, value] of answers) query.append("answer", `${id}=${value}`);
  for (const reference of dryRun ? [] : confirmed) query.append("confirm", reference);
  return call("POST", `/v1/imports?${query}`, content);
}

const complaint = (problem) => el("p.notice.bad", { role: "alert" }, problem.errors?.[0] ? `That ${problem.errors[0].field} ${problem.errors[0].message}.` : problem.message);

async function read(file) {
  zone.classList.add("used");
  $("strong", zone).textContent = file.name;
  $("span", zone).textContent = "Drop or choose another file, or the same one once it is mended";
  if (file.size > Number(chooser.dataset.maxBytes)) {
    return fill(result, complaint({ message: "This file is too big. Split it into several." }));
  }
  fill(result, el("p.loading.soft", {}, "Reading"));
  // A copy, so that what is confirmed is what was shown even if the file is saved again meanwhile.
  await file.arrayBuffer().then(
    (bytes) => preview({ content: new Blob([bytes]), answers: new Map(), confirmed: new Set() }, true),
    () => fill(result, complaint({ message: "The browser could not read this file. Choose it again." })),
  );
}

async function preview(upload, isNewFile = false) {
  awaited = upload;
  result.setAttribute("aria-busy", "true");
  const button = $("#import", result);
  if (button) button.disabled = true;
  const reply = await send(upload, true).catch((problem) => ({ problem }));
  if (awaited !== upload) return;
  awaited = null;
  result.removeAttribute("aria-busy");
  $("[role=alert]", result)?.remove();
  if (reply.problem && isNewFile) fill(result, complaint(reply.problem));
  else if (reply.problem) result.prepend(complaint(reply.problem));
  else show(reading(reply, upload));
}

/** Always redraws, since what looks the same may now stand for other answers. */
function show(...children) {
  const key = document.activeElement?.dataset.key;
  result.replaceChildren();
  fill(result, children);
  if (key) [...result.querySelectorAll("[data-key]")].find((node) => node.dataset.key === key)?.focus({ preventScroll: true });
}

async function confirm(button, upload, expected) {
  button.disabled = true;
  try {
    const reply = await send(upload, false);
    const stored = reply.consignments.filter(({ outcome }) => outcome === "new").length;
    const made = reply.changes.filter(({ done }) => done).length;
    const refused = reply.refused.length ? ` ${reply.refused.length} held back.` : "";
    const done = `${count(stored, "consignment")} imported.${made ? ` ${count(made, "change")} made.` : ""}${refused}`;
    if (stored !== expected || reply.changes.some(({ refusal }) => refusal)) {
      return show(el("p.notice.warn", {}, done), reading(reply, { ...upload, confirmed: new Set() }, true));
    }
    toastOnNextPage(done);
    location.assign("/orders");
  } catch (problem) {
    button.disabled = false;
    result.prepend(complaint(problem));
  }
}

function reading(reply, upload, isStored = false) {
  const { consignments, refused, changes, reading: how } = reply;
  const fresh = isStored ? 0 : consignments.filter(({ outcome }) => outcome === "new").length;
  const figure = (name, value) => el("div", {}, el("dt", {}, name), el("dd", {}, value));
  const answer = (ids, value) => {
    const latest = awaited ?? upload;
    return preview({ ...latest, answers: new Map([...latest.answers, ...[ids].flat().map((id) => [id, value])]) });
  };
  const button = el("button.primary", { id: "import", onclick: () => confirm(button, upload, fresh) });
  const relabel = () => {
    const ticked = changes.filter(({ reference }) => upload.confirmed.has(reference)).length;
    const work = [fresh && `Import ${count(fresh, "consignment")}`, ticked && `${fresh ? "make" : "Make"} ${count(ticked, "change")}`].filter(Boolean);
    const onlyAnswers = !work.length && upload.answers.size > 0 && !isStored;
    button.textContent = work.join(" and ") || (onlyAnswers ? "Keep these answers" : "Nothing new to import");
    button.disabled = !work.length && !onlyAnswers;
  };
  // A tick is for the change that was shown, so one whose change has gone is dropped.
  upload.confirmed = new Set(changes.map(({ reference }) => reference).filter((name) => upload.confirmed.has(name)));
  relabel();
  const sheets = how.sheets.length > 1 && el(
    "select",
    { "aria-label": "Worksheet", onchange: ({ target }) => preview({ ...upload, sheet: target.value, answers: new Map() }) },
    el("option", { value: "" }, "Every worksheet"),
    how.sheets.map((name) => el("option", { value: name, selected: name === upload.sheet }, name)),
  );
  return [
    el("div.card.heading", {},
      el("dl.figures.grows", {}, figure("New", fresh), figure("Already stored", consignments.length - fresh),
        changes.length > 0 && figure("Changed or gone", changes.length), figure("Held back", refused.length)),
      el("div.inline", {}, sheets, button)),
    questions(reply, fields, answer),
    changeList(reply, upload.confirmed, relabel),
    errorLists(reply),
    consignmentList(reply),
    notices(reply),
    columns(reply, fields, answer),
    manner(how),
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
