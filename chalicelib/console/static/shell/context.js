// What every page is given: the viewer, the tenant in hand, and what they may do there.

import { get, path } from "../core/api.js";
import { learn, learnPerson } from "../core/names.js";
import { powersOn } from "../core/powers.js";
import { to } from "../core/router.js";

const FRESH_MS = 30_000;
const FEW = 12;

let kept = null;

const rememberedKey = (me) => `fleetward.tenant.${me.id}`;

export async function loadViewer() {
  const [me, invitations] = await Promise.all([get("me"), get("me/invitations")]);
  learnPerson(me);
  for (const { tenant_id, name } of me.tenants) learn(`tenant:${tenant_id}`, name);
  return { me, invitations: invitations.items };
}

/** For an address that names no tenant: the last one in hand, or failing that a membership. */
export async function loadUsualPlace(me) {
  const remembered = localStorage.getItem(rememberedKey(me));
  const last = remembered && (await loadPlace(me, remembered));
  if (last?.tenant) return last;
  const membership = me.tenants.find(({ status }) => status === "live") ?? me.tenants[0];
  return membership
    ? loadPlace(me, membership.tenant_id)
    : { tenant: null, powers: await powersOn(null), ui: {} };
}

/** `tenant` is null if the viewer cannot see it. Moving between its pages reuses a fresh answer. */
export async function loadPlace(me, id) {
  if (kept?.me !== me || kept.id !== id || Date.now() > kept.until) {
    kept = { me, id, until: Date.now() + FRESH_MS, place: await fetchPlace(me, id) };
  }
  return kept.place;
}

async function fetchPlace(me, id) {
  const ref = `tenant:${id}`;
  const powers = await powersOn(ref);
  const membership = me.tenants.find(({ tenant_id }) => tenant_id === id);
  if (!powers.any && !membership) return { tenant: null, powers, ui: {} };
  const line = powers.any ? (await get(path`tenants/${id}/ancestors`)).items : [];
  if (line.at(-1)?.deleted_at) return { tenant: null, powers, ui: {} };
  const [ui, beneath, waiting] = await Promise.all([
    powers.any || membership.status === "live" ? consoleConfig(id) : {},
    powers.may("tenant:list") && get(path`tenants/${id}/children`, { limit: FEW }),
    powers.may("request:read") &&
      get(path`tenants/${id}/requests`, { status: "pending", limit: FEW }),
  ]);
  for (const each of line) learn(`tenant:${each.id}`, each.name);
  const record = line.find((each) => each.id === id) ?? membership ?? { name: id, kind: "company" };
  localStorage.setItem(rememberedKey(me), id);
  const tenant = {
    ...record,
    id,
    ref,
    membership,
    above: line.filter((each) => each.id !== id),
    beneath,
    waiting,
    href: (page) => `${to`t/${id}`}/${page}`,
  };
  return { tenant, powers, ui };
}

/** The `console` member of the merged UI configuration. Without it the console still works. */
async function consoleConfig(tenant_id) {
  const merged = await get("me/ui-config/merged", { tenant_id }).catch(() => null);
  return { ...merged?.config.console, ownHidden: merged?.own_config === "hidden" };
}
