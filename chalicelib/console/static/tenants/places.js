// Options for choosing a tenant or a device, for a finder.

import { byName, words } from "../core/format.js";
import { learn, nameOf } from "../core/names.js";
import { listedBeneath, tenantsBeneath } from "../core/subtree.js";
import { matching } from "../ui/finder.js";

/** Searches the tenant in hand and all beneath it. */
export function placesAround(context) {
  let tenants;
  return async (search) => {
    const [around, devices] = await Promise.all([
      tenants ?? tenantsBeneath(context)(),
      listedBeneath(context, "devices", { search, limit: 50 })(),
    ]);
    tenants = around;
    const found = [
      ...matching(tenants.items.map(tenantOption), search),
      ...devices.items.toSorted(byName).map(deviceOption),
    ];
    for (const { value, label } of found) learn(value, label);
    return found;
  };
}

const tenantOption = ({ id, name, kind }) => ({
  value: `tenant:${id}`,
  label: name,
  detail: words(kind),
});

const deviceOption = ({ id, name, blueprint, tenant_id }) => ({
  value: `device:${id}`,
  label: name,
  detail: [blueprint, nameOf(`tenant:${tenant_id}`)].filter(Boolean).join(" in "),
});
