// For lists whose rows point at a device. One that is deleted, or hidden, comes without its name.

import { h } from "../core/dom.js";
import { shortRef } from "../core/format.js";
import { learn, nameOf } from "../core/names.js";

export function deviceName({ device_id, device_name }) {
  const ref = `device:${device_id}`;
  learn(ref, device_name);
  return nameOf(ref) ?? shortRef(ref);
}

export const deviceLink = (tenant, row) =>
  row.device_name
    ? h("a.name", { href: tenant.href(`devices/${row.device_id}`) }, deviceName(row))
    : h("span.muted", deviceName(row));
