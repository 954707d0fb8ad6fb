// The stretch of time that a device's history shows.

import { go } from "../core/router.js";
import { field, form, invalid, timeInput, timeOf } from "../ui/form.js";
import { tabs } from "../ui/layout.js";

export const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const RANGES = [
  { name: "1h", title: "Hour", length: HOUR },
  { name: "24h", title: "Day", length: DAY },
  { name: "7d", title: "Week", length: 7 * DAY },
  { name: "30d", title: "Month", length: 30 * DAY },
  { name: "365d", title: "Year", length: 365 * DAY },
];
// Each interval, with the longest range that it serves: always under 500 points.
const INTERVALS = [
  ["5s", HOUR / 4],
  ["1m", 6 * HOUR],
  ["10m", 2 * DAY],
  ["1h", 14 * DAY],
  ["6h", 90 * DAY],
  ["1d", 450 * DAY],
  ["1w", 3000 * DAY],
  ["1mo", Infinity],
];

const intervalFor = (length) => INTERVALS.find(([, longest]) => length <= longest)[0];
const iso = (time) => new Date(time).toISOString();

/** Unless the address chooses one, the shortest from a day up that holds the last reading.
 * `span()` gives its `from`, and its `to` unless it ends now. */
export function rangeOf(query, lastReading) {
  const [from, to] = [query.from, query.to].map(Date.parse);
  if (from < to) {
    const span = () => ({ from: iso(from), to: iso(to) });
    return { custom: true, span, interval: intervalFor(to - from) };
  }
  const age = lastReading ? Date.now() - new Date(lastReading) : 0;
  const { name, length } =
    RANGES.find(({ name }) => name === query.range) ??
    RANGES.slice(1).find(({ length }) => length > age) ??
    RANGES.at(-1);
  return { name, span: () => ({ from: iso(Date.now() - length) }), interval: intervalFor(length) };
}

export function rangeTabs(range, href) {
  const usual = RANGES.map(({ name, title }) => ({
    title,
    href: href({ range: name }),
    chosen: name === range.name,
  }));
  const custom = href({ to: iso(Date.now()), ...range.span() });
  return tabs(
    "Range",
    [...usual, { title: "Custom", href: custom, chosen: range.custom }],
    "segments",
  );
}

export function rangeForm(range, href) {
  const span = range.span();
  const control = (name) => Object.assign(timeInput(name, span[name]), { required: true });
  const element = form({
    fields: [field("From", control("from")), field("To", control("to"))],
    action: "Show",
    kind: "",
    submit(values) {
      const [from, to] = [values.from, values.to].map(timeOf);
      if (new Date(from) >= new Date(to)) throw invalid("to", "Choose a time after the start.");
      go(href({ from, to }));
    },
  });
  element.classList.add("range");
  element.querySelector("[type=submit]").dataset.key = "range";
  return element;
}
