// One call for what a page needs to know of a tenant or device: its name, its place, one's powers.

import { get } from "./api.js";
import { idOf, kindOf } from "./format.js";
import { learn, learnPerson, learnRoles } from "./names.js";
import { powersFrom } from "./powers.js";

export async function tenantOverview(query) {
  const overview = await get("overviews/tenant", query);
  const { me, ancestors, children, role_titles, held } = overview;
  learnPerson(me);
  learnRoles(role_titles);
  for (const { tenant_id, name } of me.tenants) learn(`tenant:${tenant_id}`, name);
  for (const page of [ancestors, children])
    for (const { id, name } of page?.items ?? []) learn(`tenant:${id}`, name);
  return { ...overview, powers: powersFrom(held) };
}

export async function deviceOverview(query) {
  const overview = await get("overviews/device", query);
  for (const { ref, name } of overview.path) learn(ref, name);
  return { ...overview, powers: powersFrom(overview.held) };
}

/** The viewer's powers on any tenant or device. The names on the way down to it are learnt too. */
export async function powersAt({ tenant, powers }, ref) {
  if (ref === tenant?.ref) return powers;
  const overview = await (kindOf(ref) === "device"
    ? deviceOverview({ device_id: idOf(ref) })
    : tenantOverview({ tenant_id: idOf(ref) }));
  return overview.powers;
}
