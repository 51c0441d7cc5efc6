// The few of the operator's forms that are not just their fields.

import { Problem } from "./api.js";
import { $, $$ } from "./dom.js";
import { customise } from "./forms.js";

// A short name follows the full one until it is typed in.
for (const id of $$("[data-follows]")) {
  const name = id.form.elements[id.dataset.follows];
  let followed = "";
  name.addEventListener("input", () => {
    if (id.value !== followed) return;
    id.value = followed = name.value.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "";
  });
}

// An operator works for no carrier.
for (const role of $$("form[data-user] [name=role]")) {
  const carrier = role.form.elements.carrier;
  const follow = () => (carrier.closest(".field").hidden = carrier.disabled = role.value === "operator");
  role.addEventListener("change", follow);
  follow();
}

// A carrier's id may hold dots and brackets, so it cannot be part of a control's name.
const cooperation = $("#cooperation");
if (cooperation) {
  customise(cooperation, {
    prepare({ groups }) {
      const outsourcing = new Map();
      for (const { dataset, value } of $$("[data-owner]:checked", cooperation)) {
        outsourcing.set(dataset.owner, [...(outsourcing.get(dataset.owner) ?? []), value]);
      }
      return { groups: groups.filter((group) => group.length), outsourcing: Object.fromEntries(outsourcing) };
    },
  });
}

// The API would replace a fleet of the same name.
const fleet = $("#fleet");
if (fleet) {
  customise(fleet, {
    prepare({ named, ...body }) {
      const refuse = (message) => new Problem(422, "", [{ field: "id", message }]);
      if (JSON.parse(fleet.dataset.taken).includes(body.id)) throw refuse("is taken; choose another");
      if (/\/|^\.\.?$/.test(body.id)) throw refuse("must not hold a slash or be only dots");
      fleet.dataset.query = named && body.vehicles ? "?named=true" : "";
      return body;
    },
  });
}
