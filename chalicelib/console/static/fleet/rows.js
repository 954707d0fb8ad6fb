// A fleet's row, as every table of devices shows it.

import { pages } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, shortRef, words } from "../core/format.js";
import { learn } from "../core/names.js";
import { to } from "../core/router.js";
import { isNumber, shownValue } from "../devices/values.js";
import { badge, time, twoLines } from "../ui/labels.js";

export const STATUSES = { online: "Online", offline: "Offline", never_seen: "Never heard from" };

const KEY_VALUES = 3;
const ROOMY = 1200;

/** For `liveTable`. */
export const sizedPages = (address, query) => (cursor, limit) =>
  pages(address, { ...query, limit })(cursor);

export const deviceName = ({ id, name }) => name ?? shortRef(`device:${id}`);

/** It opens in the tenant in hand, unless it may be `elsewhere`. */
export function deviceLink({ tenant }, device, elsewhere) {
  const { id, name, tenant_id, tenant_name } = device;
  learn(`device:${id}`, name);
  const place = !tenant || (elsewhere && tenant_name) ? tenant_id : tenant.id;
  return h("a.name", { href: to`t/${place}/devices/${id}` }, deviceName(device));
}

export function standing({ status, open_alerts }) {
  return h(
    "span.standing",
    status && h("span.presence", { class: status }, STATUSES[status]),
    open_alerts > 0 && badge(count(open_alerts, "alert"), "warn"),
  );
}

/** Measurements come before texts. */
function fieldsOf({ fields }) {
  const rank = ([, { value, unit }]) => (isNumber(value) ? (unit ? 0 : 1) : 2);
  return Object.entries(fields ?? {}).sort((one, other) => rank(one) - rank(other));
}

function valueOf({ value, unit, omitted, source }) {
  const place = value?.lat != null && value.lon != null && { type: "location" };
  const text = omitted ? "Too large" : shownValue(value, place || undefined);
  return h(
    "span.value",
    [text, value != null && unit].filter(Boolean).join(" "),
    source === "simulation" && h("small.muted", " (simulated)"),
  );
}

function keyValues(row) {
  const fields = fieldsOf(row);
  const pair = ([name, latest]) => h("span", h("span.muted", `${words(name)} `), valueOf(latest));
  const rest = fields.length - KEY_VALUES;
  return (
    fields.length > 0 &&
    h(
      "span.reading",
      fields.slice(0, KEY_VALUES).map(pair),
      rest > 0 && h("span.muted", `+${rest}`),
    )
  );
}

function valueColumns(rows, most) {
  const names = [...new Set(rows.flatMap(fieldsOf).map(([name]) => name))];
  const alike = rows.length > 1 && rows.every(({ blueprint }) => blueprint === rows[0].blueprint);
  if (!alike || !rows[0].blueprint || names.length > most)
    return names.length > 0 && { title: "Latest values", kind: "wide values", cell: keyValues };
  return names.map((name) => ({
    title: words(name),
    kind: "values",
    cell: ({ fields }) => fields && Object.hasOwn(fields, name) && valueOf(fields[name]),
  }));
}

export function whereabouts({ tenant }, { blueprint, parent_name, tenant_id, tenant_name }, all) {
  const place = [parent_name, (all || tenant_id !== tenant?.id) && tenant_name].filter(Boolean);
  return [blueprint && words(blueprint), place.join(", ")].filter(Boolean).join(" · ");
}

/** A column that is empty in every row is left out. A `narrow` table is of one device's children. */
export function deviceColumns(context, { elsewhere = false, narrow = false } = {}) {
  const about = (row) =>
    whereabouts(context, narrow ? { blueprint: row.blueprint } : row, elsewhere);
  return (rows) => [
    { title: "Device", cell: (row) => twoLines(deviceLink(context, row, elsewhere), about(row)) },
    rows.some((row) => row.status || row.open_alerts) && { title: "Status", cell: standing },
    !narrow &&
      rows.some((row) => row.last_seen_at) && {
        title: "Last seen",
        kind: "optional",
        cell: ({ last_seen_at }) => time(last_seen_at),
      },
    valueColumns(rows, narrow || innerWidth < ROOMY ? 2 : 4),
  ];
}
