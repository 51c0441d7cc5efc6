// Sends each form that has `data-send="METHOD /path"` as JSON.
//
// data-ask, data-warn  a question to put first, and what will follow
// data-reveal          the field of the reply to show once: a name in REVEAL
// data-query           added to the path; `prepare` may set it
// data-done            what to say afterwards
// data-then            where to go afterwards; the page is reloaded if there is none
// `{name}` in a path is filled in from the body, or in data-then from the reply.

import { call, lastCall } from "./api.js";
import { ask, reveal, toast, toastOnNextPage } from "./dialogs.js";
import { $, $$, el } from "./dom.js";
import { bodyOf, clearErrors, showErrors } from "./fields.js";
import { day } from "./formats.js";

const hooks = new WeakMap();

/** `prepare(body)` may return another body. `done(reply)` takes the place of leaving the page. */
export const customise = (form, options) => hooks.set(form, options);

const filledIn = (path, values) => path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(values[name]));

/** Runs `work` with the form's body, one at a time, and shows in the form whatever goes wrong. */
export async function attempt(form, work) {
  if (form.getAttribute("aria-busy")) return;
  form.setAttribute("aria-busy", "true");
  clearErrors(form);
  try {
    const body = bodyOf(form);
    await work(hooks.get(form)?.prepare?.(body) ?? body);
  } catch (problem) {
    if ($(".field, .actions", form)) showErrors(form, problem);
    else toast(problem.message, "bad");
  } finally {
    form.removeAttribute("aria-busy");
  }
}

async function send(form, button) {
  const { send: request, ask: question, warn, reveal: secret, done, then } = form.dataset;
  const [method, path] = request.split(" ");
  await attempt(form, async (body) => {
    if (question && !(await ask(question, warn, button?.textContent ?? "Yes"))) return;
    const own = hooks.get(form)?.done;
    const reply = await (then && !own ? lastCall : call)(method, filledIn(path, body) + (form.dataset.query ?? ""), Object.keys(body).length || method === "PUT" ? body : undefined);
    if (own) return own(reply);
    if (secret) await REVEAL[secret](reply);
    if (done) toastOnNextPage(done);
    if (then) location.assign(filledIn(then, reply ?? {}));
    else location.reload();
  });
}

const REVEAL = {
  cab: ({ link, qr }) =>
    reveal(
      "The driver's link",
      location.origin + link,
      "Have the driver scan this, or send them the link. It needs no password, so give it to nobody else.",
      el("img.qr", { src: qr, alt: "The link as a QR code" }),
    ),
  tracking: ({ link, expires_at }) =>
    reveal("Tracking link", location.origin + link, `Anyone who has it can follow this load, until ${day(expires_at)}.`),
  tracker: ({ secret }) =>
    reveal("Device identifier", secret, `Enter this in the tracker, with the server address ${location.origin}/v1/osmand.`),
  webhook: ({ secret }) => reveal("The webhook's secret", secret, "The receiver checks each message with it. It cannot be shown again."),
  key: ({ key }) => reveal("The new key", key, "Copy it now. Only its hash is kept, so it cannot be shown again."),
  link: ({ link }) =>
    reveal("Sign-in link", location.origin + link, "Pass this on. It lets them choose a password, once, within three days."),
};

function changeRows(button) {
  if ("removeRow" in button.dataset) {
    const row = button.closest("[data-row]");
    $(`[data-add-row="${row.parentElement.dataset.rows}"]`, button.form).focus();
    return row.remove();
  }
  const rows = $(`[data-rows="${button.dataset.addRow}"]`, button.form);
  rows.append($(`template[data-for="${button.dataset.addRow}"]`, button.form).content.cloneNode(true));
  $("input", rows.lastElementChild).focus();
}

/** A place's name belongs to the old place, unless it has just been typed. */
function forgetName(place) {
  const name = $$("input", place.closest(".fields")).find((input) => input.name === `${place.name}.name`);
  if (name && name.value === name.defaultValue) name.value = "";
}

/** On a slow line, a person may type or choose a file before the page's scripts are listening. */
function catchUp() {
  for (const input of $$("form[data-send] input, input[type=file]")) {
    if (input.value === input.defaultValue) continue;
    for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
  }
}

export function watchForms() {
  document.addEventListener("DOMContentLoaded", catchUp);
  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.send) return;
    event.preventDefault();
    send(event.target, event.submitter);
  });
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button?.matches("[data-add-row], [data-remove-row]")) changeRows(button);
    else if (button?.dataset.opens) document.getElementById(button.dataset.opens).showModal();
    else if (button?.matches("[data-closes]")) button.closest("dialog").close();
    else if (button?.matches("[data-prints]")) window.print();
  });
  document.addEventListener("change", ({ target }) => {
    if (target.matches("[data-submits]")) target.form.requestSubmit();
    if (target.matches("[data-kind=place]")) forgetName(target);
  });
}
