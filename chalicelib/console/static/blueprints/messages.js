// From a blueprint to a message that it would take, and from a message to a blueprint.

import { valueText } from "../core/format.js";
import { isNumber, numberOf } from "../devices/values.js";

export const FORMATS = {
  fleetward: "Values inside “data”",
  flat: "The device's own JSON",
  senml: "SenML (RFC 8428)",
};

const TIME_NAMES = /^(timestamp|time|ts)$/i;
const ISO_TIME = /^\d{4}-\d\d-\d\d[T ]\d/;
const NO_OFFSET = /[T ][\d:.]+$/;
const YEAR_2000 = 946_684_800;
const OWN_MEMBERS = ["data", "timestamp", "alias", "network"];

const isObject = (value) =>
  value !== null && typeof value === "object" && !Array.isArray(value) && !isNumber(value);
const pointerTo = (keys) =>
  keys.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
const keysOf = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));

/** Within the field's range, and where it can be, short of its alerts. */
function exampleNumber({ type, min, max, alert_below, alert_above }) {
  const given = (bounds) => bounds.filter((each) => each != null).map(numberOf);
  let [low, high] = [
    Math.max(...given([min, alert_below])),
    Math.min(...given([max, alert_above])),
  ];
  if (low > high) [low, high] = [Math.max(...given([min])), Math.min(...given([max]))];
  const usual = type === "integer" ? 21 : 21.5;
  if (low < usual && usual < high) return usual;
  const middle = Number.isFinite(high - low) ? (low + high) / 2 : high - 1;
  const value = Number.isFinite(middle) ? middle : low + 1;
  return type === "integer" ? Math.round(value) : Number(value.toPrecision(12));
}

function exampleValue(spec) {
  if (spec.type === "number" || spec.type === "integer") return exampleNumber(spec);
  const examples = { boolean: true, string: "ok", location: { lat: 52.1, lon: 5.2 }, json: {} };
  return spec.choices?.[0] ?? examples[spec.type];
}

/** Undated, so that each sending is a new reading. */
export function exampleMessage({ fields = {}, payload = {} } = {}) {
  const declared = Object.entries(fields);
  const reported = declared.filter(([, { writable }]) => !writable);
  const shown = [reported, declared, [["temperature", { type: "number" }]]].find(
    (each) => each.length,
  );
  const values = shown.map(([name, spec]) => [name, exampleValue(spec), spec.from]);
  if (payload.format === "senml") {
    const labels = { number: "v", string: "vs", boolean: "vb" };
    const simple = values.filter(([, value]) => labels[typeof value]);
    return JSON.stringify(simple.map(([n, value]) => ({ n, [labels[typeof value]]: value })));
  }
  if (payload.format !== "flat") return JSON.stringify({ data: Object.fromEntries(values) });
  const message = Object.create(null);
  for (const [name, value, from] of values) {
    const keys = from ? keysOf(from) : [name];
    const last = keys.pop();
    const within = (holder, key) =>
      Object.hasOwn(holder, key) && isObject(holder[key])
        ? holder[key]
        : (holder[key] = Object.create(null));
    keys.reduce(within, message)[last] = value;
  }
  return JSON.stringify(message);
}

function typeOf(value) {
  // A whole number today may have a fraction tomorrow.
  if (isNumber(value)) return "number";
  if (isObject(value) && Object.keys(value).sort().join() === "lat,lon") return "location";
  return { boolean: "boolean", string: "string" }[typeof value] ?? "json";
}

const isOwnReading = (value) =>
  isObject(value?.data) && Object.keys(value).every((key) => OWN_MEMBERS.includes(key));

/** A small number under such a name is more likely the time since it started. */
const isTime = (name, value) =>
  TIME_NAMES.test(name) && (ISO_TIME.test(valueText(value)) || numberOf(value) > YEAR_2000);

const viewersZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

function leavesOf(object, above = []) {
  return Object.entries(object).flatMap(([key, value]) =>
    isObject(value) && typeOf(value) === "json"
      ? leavesOf(value, [...above, key])
      : [{ keys: [...above, key], type: typeOf(value) }],
  );
}

/** The `fields` and `payload` that would read this parsed message, or null if none would. */
export function definitionFor(message) {
  const first = Array.isArray(message) ? message[0] : message;
  if (!isObject(first)) return null;
  const typed = (pairs) =>
    Object.fromEntries(pairs.map(([name, value]) => [name, { type: typeOf(value) }]));
  if (Array.isArray(message) && ("n" in first || "bn" in first)) {
    const named = message.filter((record) => record?.n);
    const fields = typed(named.map(({ n, v, vs, vb, s }) => [n, v ?? vs ?? vb ?? s]));
    for (const { n, u = first.bu } of named) fields[n].unit = u;
    return { payload: { format: "senml" }, fields };
  }
  const own = [message.readings?.[0], message].find(isOwnReading);
  if (own) return { fields: typed(Object.entries(own.data)) };
  const leaves = leavesOf(first);
  const clock = leaves.find(({ keys }) => keys.length === 1 && isTime(keys[0], first[keys[0]]));
  const values = leaves.filter((leaf) => leaf !== clock);
  const nested = values.some(({ keys }) => keys.length > 1);
  const fields = values.map(({ keys, type }) => [
    keys.join("_"),
    { type, from: nested ? pointerTo(keys) : null },
  ]);
  // A time with no offset is taken to be on the viewer's clock, which the page then shows.
  const dating = clock && {
    timestamp: pointerTo(clock.keys),
    timezone: NO_OFFSET.test(valueText(first[clock.keys[0]])) ? viewersZone() : null,
  };
  return { payload: { format: "flat", ...dating }, fields: Object.fromEntries(fields) };
}
