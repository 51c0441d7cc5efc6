// Times in the installation's zone, whatever the browser's; pounds; and miles or kilometres.

const { zone = "UTC", unit = "km", kmPerUnit = 1, now: rendered } = document.body.dataset;
const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

let drift = rendered ? Date.parse(rendered) - Date.now() : 0;
/** The server's time, since the browser's clock may be wrong. */
export const now = () => Date.now() + drift;
export const setNow = (moment) => (drift = moment - Date.now());

const digits = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit" };
const wallClock = new Intl.DateTimeFormat("en-GB", { timeZone: zone, hourCycle: "h23", ...digits });
const dayNames = new Intl.DateTimeFormat("en-GB", { timeZone: zone, weekday: "short", day: "numeric", month: "short" });

/** Like 2027-03-02T08:00, as a date-and-time field holds it. */
export function local(moment) {
  const parts = wallClock.formatToParts(new Date(moment));
  const { year, month, day, hour, minute } = Object.fromEntries(parts.map((part) => [part.type, part.value]));
  return `${year.padStart(4, "0")}-${month}-${day}T${hour}:${minute}`;
}

/** The moments that a local time names: none if the clock change skips it, and two if it repeats it. */
export function momentsOf(text) {
  const asIfUtc = Date.parse(`${text}Z`);
  if (Number.isNaN(asIfUtc)) return [];
  const offsetAt = (moment) => Date.parse(`${local(moment)}Z`) - moment;
  const guesses = new Set([asIfUtc - DAY, asIfUtc + DAY].map((near) => asIfUtc - offsetAt(near)));
  return [...guesses].filter((moment) => !Number.isNaN(moment) && local(moment) === text);
}

export const time = (moment) => local(moment).slice(11);
export const date = (moment) => local(moment).slice(0, 10);
export const day = (moment) => dayNames.format(new Date(moment)).replace(",", "");
export const when = (moment) => `${day(moment)} ${time(moment)}`;
export const span = (start, end) =>
  date(start) === date(end) ? `${when(start)}–${time(end)}` : `${when(start)} to ${when(end)}`;

/** The API's sentences give times in ISO 8601. */
export const withLocalTimes = (text) => text.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d(:[\d.]+)?(Z|[+-]\d\d:\d\d)/g, (moment) => when(moment));

export function duration(milliseconds) {
  const minutes = Math.round(milliseconds / MINUTE);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
}

const pounds = new Intl.NumberFormat("en-GB", { style: "currency", currency: "GBP" });
export const money = (amount) => pounds.format(amount).replace("-", "−");
export const number = (value) => value.toLocaleString("en-GB", { maximumFractionDigits: 1 });
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const distance = (km) => `${number(Math.round(km / kmPerUnit))} ${unit}`;
export const load = (weightKg, pallets) => `${count(pallets, "pallet")}, ${number(Math.round(weightKg))} kg`;
export const place = ({ name, postcode, lat, lon }) =>
  [name, postcode].filter(Boolean).join(" ") || `${lat.toFixed(4)}, ${lon.toFixed(4)}`;
export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
