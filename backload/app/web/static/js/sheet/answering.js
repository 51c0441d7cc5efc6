// The parts of a sheet's preview in which a clerk answers: its questions, and which column is which.

import { el, table } from "../dom.js";
import { rowsIn } from "./findings.js";

const OTHERS = {
  date: { type: "date", "aria-label": "Another date" },
  place: { placeholder: "Postcode or site's name", "aria-label": "Postcode or site's name" },
  number: { inputmode: "decimal", placeholder: "Another number", "aria-label": "Another number" },
};

const samples = (cells) => cells.length > 0 && el("span.samples", {}, cells.map((cell) => el("code", {}, cell)));

export function questions({ questions: open, reading: how }, fields, answer) {
  const queries = open.filter(({ choices }) => choices[0]?.value === "columns").map(({ id }) => id);
  const given = ({ choices, answer: value }) => choices.find((choice) => choice.value === value)?.label ?? value;
  return [
    open.length > 0 && el("section.card.stack", {},
      el("div", {}, el("h2", {}, "Questions"), el("p.soft", {}, "The rows concerned are held back until you answer. Answers about the layout are kept for the next sheet with these headings.")),
      open.map((each) => question(each, how, fields, answer)),
      queries.length > 2 && el("div.inline", {}, el("button", { onclick: () => answer(queries, "columns") }, `Plan all ${queries.length} by the columns`))),
    how.answers.length > 0 && el("section.card.stack.tight", {}, el("h2", {}, "Your answers"),
      how.answers.map((each) => el("p.inline", {}, el("span.soft", {}, each.text), el("b", {}, given(each)),
        el("button.small", { onclick: () => answer(each.id, "") }, "Change")))),
  ];
}

function question({ id, text, choices, other, samples: cells, ...about }, how, fields, answer) {
  const input = other && el("input", { ...OTHERS[other], required: true });
  const submit = (event) => {
    event.preventDefault();
    answer(id, input.value);
  };
  return el("div.question.stack.tight", { role: "group", "aria-label": text },
    el("p", {}, el("b", {}, text), " ", samples(cells.filter((cell) => !text.includes(`'${cell}'`) && !text.includes(`"${cell}"`))), " ", el("small", {}, rowsIn(about, how))),
    el("div.inline", {},
      choices.map(({ value, label }) => el("button", { onclick: () => answer(id, value) }, label)),
      id.startsWith("column:") && fieldChooser(id, null, "Something else", fields, answer),
      input && el("form.inline", { onsubmit: submit }, input, el("button", {}, "Use this"))));
}

function fieldChooser(id, chosen, label, fields, answer) {
  return el("select", { "aria-label": label, "data-key": `${label} ${id}`, onchange: ({ target }) => answer(id, target.value) },
    !chosen && el("option", { disabled: true, selected: true }, label === "Something else" ? label : "Choose"),
    Object.entries(fields).map(([value, words]) => el("option", { value, selected: value === chosen }, words)));
}

/** One list for each set of headings, however many worksheets have it. */
export function columns({ reading: { tables } }, fields, answer) {
  const layouts = new Map(tables.toReversed().map((each) => [each.columns.map(({ id }) => id).join(), each]));
  const row = ({ id, letter, heading, choice, samples: cells }) => [
    [el("span.soft", {}, `${letter} `), el("b", {}, heading)],
    samples(cells),
    fieldChooser(id, choice, `Column ${heading || letter}`, fields, answer),
  ];
  return [...layouts.values()].toReversed().map(({ sheet, header_row: number, columns: listed }) =>
    el("section.card.flush", {},
      el("header", {}, el("h2", {}, layouts.size > 1 ? `Columns at row ${number}${sheet ? ` of “${sheet}”` : ""}` : "Which column is which")),
      table(["Column", "Such as", "Read as"], listed.filter((each) => each.heading || each.samples.length).map(row))));
}
