// A device's past: one field as a chart, and the readings themselves.

import { all, get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { exactTime, valueText, words } from "../core/format.js";
import { setQuery, withQuery } from "../core/router.js";
import { sizedPages } from "../fleet/rows.js";
import { chart, rounded } from "../ui/chart.js";
import { exportButton } from "../ui/exporting.js";
import { select } from "../ui/form.js";
import { badge } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { live, liveTable } from "../ui/live.js";
import { empty } from "../ui/states.js";
import { ZONE, rangeForm, rangeOf, rangeTabs } from "./ranges.js";
import { isNumber, numberOf, shownValue } from "./values.js";

const READINGS = 15;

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
  const range = rangeOf(query, recent[0]?.timestamp);
  const href = (changes) => withQuery(device.href("history"), { field: query.field, ...changes });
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
  const summarize = async () => {
    const span = range.span();
    const asked = { ...span, field, interval: range.interval, timezone: ZONE };
    const intervals = await all(`${address}/summary`, asked);
    return { intervals, from: +new Date(span.from), to: +new Date(span.to ?? Date.now()) };
  };
  const every = range.custom ? () => null : undefined;
  const none = () => empty("history", "No readings in this range");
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
      rangeTabs(range, href),
      h("span.spacer"),
      exportButton(`History of ${device.name}`, address, { ...range.span(), order: "asc" }),
    ),
    range.custom && rangeForm(range, href),
    field &&
      card(
        { padded: true },
        live(summarize, (summary) => figure(field, specs.get(field), summary), { every }),
        h(
          "p.hint",
          `Times are in your time zone, ${ZONE.replaceAll("_", " ")}. An export has them in UTC.`,
        ),
      ),
    card(
      { title: "Readings" },
      liveTable("Readings", columns, sizedPages(address, range.span()), none, {
        size: READINGS,
        every,
        keyOf: ({ timestamp, data }) => JSON.stringify([timestamp, data]),
      }),
    ),
  ];
}

function figure(field, spec, { intervals, from, to }) {
  if (!intervals.length)
    return empty(
      "history",
      "Nothing to draw",
      `No number was reported for ${field} in this range.`,
    );
  const asPrecise = precisionOf(intervals.flatMap(({ min, max }) => [min, max].map(numberOf)));
  const points = intervals.map(({ start, mean, min, max }) => ({
    at: Math.min(to, Math.max(from, new Date(start))),
    mean: asPrecise(numberOf(mean)),
    min: numberOf(min),
    max: numberOf(max),
  }));
  const readings = intervals.reduce((total, { count }) => total + count, 0);
  const sum = intervals.reduce((total, each) => total + numberOf(each.sum), 0);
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
      measure("Mean", rounded(asPrecise(sum / readings)), unit),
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

/** Rounds a mean to one decimal more than the readings have. */
function precisionOf(values) {
  const fits = (places) => values.every((value) => Number(value.toFixed(places)) === value);
  const places = [0, 1, 2, 3].find(fits);
  return (mean) => (places === undefined ? mean : Number(mean.toFixed(places + 1)));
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
