// Blueprints and networks belong to one tenant, and serve all beneath it.

import { h } from "../core/dom.js";
import { to } from "../core/router.js";
import { notice } from "../ui/states.js";

const ownerOf = (tenant, { tenant_id }) =>
  [tenant, ...tenant.above].find(({ id }) => id === tenant_id);

export const definedIn = (tenant, record) => ownerOf(tenant, record)?.name ?? "A tenant above";

/** Nothing for the tenant's own. `section` is the page's part of the address. */
export function inheritedNotice(tenant, record, section) {
  if (record.tenant_id === tenant.id) return null;
  const owner = ownerOf(tenant, record);
  const where = owner
    ? h("a.inline", { href: to`t/${owner.id}/${section}/${record.id}` }, owner.name)
    : "a tenant above";
  return notice("info", h("p", "This comes from ", where, ", and is managed there."));
}
