// A device's past: one field as a chart, and the readings themselves.

import { all, get, pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { exactTime, valueText, words } from "../core/format.js";
import { setQuery, withQuery } from "../core/router.js";
import { chart, rounded } from "../ui/chart.js";
import { select } from "../ui/form.js";
import { badge } from "../ui/labels.js";
import { card, tabs } from "../ui/layout.js";
import { empty, later } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { isNumber, numberOf, shownValue } from "./values.js";

const HOUR = 3_600_000;
const RANGES = [
  { name: "1h", title: "Hour", length: HOUR, interval: "1m" },
  { name: "24h", title: "Day", length: 24 * HOUR, interval: "10m" },
  { name: "7d", title: "Week", length: 7 * 24 * HOUR, interval: "1h" },
  { name: "30d", title: "Month", length: 30 * 24 * HOUR, interval: "6h" },
  { name: "365d", title: "Year", length: 365 * 24 * HOUR, interval: "1d" },
];

export default async function history({ query }, device) {
  const address = path`devices/${device.id}/history`;
  const specs = new Map(Object.entries(device.shape.fields));
  const recent = (await get(address, { limit: 10 })).items;
  const declared = [...specs]
    .filter(([, { type }]) => type === "number" || type === "integer")
    .map(([name]) => name);
  const reported = recent.flatMap(({ data }) =>
    Object.keys(data).filter((name) => isNumber(data[name])),
  );
  const fields = [
    ...new Set([...declared.filter((name) => reported.includes(name)), ...declared, ...reported]),
  ];
  const field = query.field ?? fields[0];
  const age = recent.length ? Date.now() - new Date(recent[0].timestamp) : 0;
  // Unless one is chosen, the shortest range from a day up that holds the last reading.
  const range =
    RANGES.find(({ name }) => name === query.range) ??
    RANGES.slice(1).find(({ length }) => length > age) ??
    RANGES.at(-1);
  const to = Date.now();
  const from = to - range.length;
  const span = { from: new Date(from).toISOString() };
  const ranges = RANGES.map((each) => ({
    ...each,
    href: withQuery(device.href("history"), { field: query.field, range: each.name }),
    chosen: each === range,
  }));
  const onchange = ({ target }) => setQuery({ field: target.value });
  const options = [...new Set([...fields, field])].map((name) => [name, name && words(name)]);
  const columns = [
    {
      title: "Time",
      cell: ({ timestamp }) => h("time", { datetime: timestamp }, exactTime(timestamp)),
    },
    { title: "Reading", kind: "wide", cell: ({ data }) => reading(data, specs) },
    { title: "Source", cell: ({ source }) => badge(words(source)) },
  ];
  return [
    h(
      ".toolbar",
      field &&
        select("field", options, {
          value: field,
          "aria-label": "Field",
          "data-key": "field",
          onchange,
        }),
      tabs("Range", ranges, "segments"),
    ),
    field &&
      card(
        { padded: true },
        later(async () => {
          const intervals = await all(`${address}/summary`, {
            ...span,
            field,
            interval: range.interval,
          });
          return figure(field, specs.get(field), intervals, { from, to });
        }),
      ),
    card(
      { title: "Readings" },
      pagedTable(
        "Readings",
        columns,
        pages(address, { ...span, limit: 15 }),
        empty("history", "No readings in this range"),
      ),
    ),
  ];
}

function figure(field, spec, intervals, { from, to }) {
  if (!intervals.length)
    return empty(
      "history",
      "Nothing to draw",
      `No number was reported for ${field} in this range.`,
    );
  const points = intervals.map(({ start, mean, min, max }) => ({
    at: Math.min(to, Math.max(from, new Date(start))),
    mean: numberOf(mean),
    min: numberOf(min),
    max: numberOf(max),
  }));
  const readings = intervals.reduce((total, { count }) => total + count, 0);
  const unit = spec?.unit ?? "";
  const limits = ["above", "below"]
    .filter((side) => spec?.[`alert_${side}`] != null)
    .map((side) => ({
      value: numberOf(spec[`alert_${side}`]),
      label: `Alert ${side} ${valueText(spec[`alert_${side}`])}`,
    }));
  const measure = (title, text, suffix) =>
    h("div", h("dt", title), h("dd", text, suffix && h("small", ` ${suffix}`)));
  return h(
    ".stack",
    h(
      "dl.measures",
      measure("Lowest", rounded(Math.min(...points.map(({ min }) => min))), unit),
      measure(
        "Mean",
        rounded(intervals.reduce((total, { sum }) => total + numberOf(sum), 0) / readings),
        unit,
      ),
      measure("Highest", rounded(Math.max(...points.map(({ max }) => max))), unit),
      measure("Readings", readings.toLocaleString()),
    ),
    chart({
      label: `Chart of ${field}. Arrow keys read its values.`,
      unit,
      points,
      from,
      to,
      limits,
    }),
  );
}

function reading(data, specs) {
  const pair = ([name, value]) =>
    h(
      "span",
      h("span.muted", `${words(name)} `),
      [shownValue(value, specs.get(name)), specs.get(name)?.unit].filter(Boolean).join(" "),
    );
  return h("span.reading", Object.entries(data).map(pair));
}
