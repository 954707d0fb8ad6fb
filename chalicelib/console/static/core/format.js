// Numbers, times and identifiers in words.

const DATE_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const EXACT_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

export const dateTime = (time) => DATE_TIME.format(new Date(time));
export const exactTime = (time) => EXACT_TIME.format(new Date(time));

export function relativeTime(time) {
  const seconds = (new Date(time) - Date.now()) / 1000;
  if (Math.abs(seconds) > 30 * 86_400) return dateTime(time);
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  return unit ? RELATIVE.format(Math.round(seconds / size), unit) : "just now";
}

export function count(number, one, many = `${one}s`) {
  return `${number.toLocaleString()} ${number === 1 ? one : many}`;
}

/** "45 min", "1 hour", "2 h 30 min" or "3 days". */
export function duration(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.round((seconds % 3600) / 60)];
  if (!hours) return `${minutes} min`;
  if (minutes) return `${hours} h ${minutes} min`;
  return hours > 24 && hours % 24 === 0 ? count(hours / 24, "day") : count(hours, "hour");
}

/** For searching: without case or accents. */
export const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export function bytes(size) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(size, 1)) / 3));
  return `${Number((size / 1000 ** power).toFixed(1))} ${["B", "kB", "MB", "GB"][power]}`;
}

/** "not_started" and "alertRule" as "Not started" and "Alert rule". */
export function words(identifier) {
  const spaced = identifier
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_.-]/g, " ")
    .toLowerCase();
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

export function valueText(value) {
  if (value == null) return "—";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

export const kindOf = (ref) => ref.slice(0, ref.indexOf(":"));
export const idOf = (ref) => ref.slice(ref.indexOf(":") + 1);

/** For what has no name that the viewer may read: "User …15cdf2". */
export const shortRef = (ref) => `${words(kindOf(ref))} …${ref.slice(-6)}`;

export function byName(one, other) {
  return one.name.localeCompare(other.name, undefined, { numeric: true });
}
