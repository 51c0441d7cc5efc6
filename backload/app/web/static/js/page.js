// Runs on every page.

import { showWaitingToast } from "./dialogs.js";
import { $ } from "./dom.js";
import { watchForms } from "./forms.js";
import { keepFresh, redrawLiveParts } from "./live.js";

const AWAITED_MILLISECONDS = 1500;

watchForms();
showWaitingToast();

if ($("[data-live]")) {
  const refresh = keepFresh(redrawLiveParts, { onState: (worked) => ($("#stale").hidden = worked) });
  // For work that sends no event when it is done, such as a report.
  setInterval(() => !document.hidden && $("[data-awaited]") && refresh(), AWAITED_MILLISECONDS);
}
