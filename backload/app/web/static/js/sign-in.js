import { $ } from "./dom.js";
import { customise } from "./forms.js";

customise($("form"), {
  done(reply) {
    const wanted = new URL(reply?.link ?? new URLSearchParams(location.search).get("next") ?? "/", location.origin);
    location.assign(wanted.origin === location.origin ? wanted.href : "/");
  },
});
