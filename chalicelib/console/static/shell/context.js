// What every page is given: the viewer, the tenant in hand, and what they may do there.

import { learnCatalogue } from "../core/catalogue.js";
import { tenantOverview } from "../core/lookup.js";
import { to } from "../core/router.js";

const FRESH_MS = 30_000;
const LAST_VIEWER = "fleetward.viewer";

let kept = null;

const rememberedKey = (id) => `fleetward.tenant.${id}`;

/** `tenant` is null if the viewer cannot see it. Without an `id` it is the last one in hand, or
 * failing that a membership. Unless something `changed`, a fresh answer is used again. */
export async function loadContext(id, { changed }) {
  const fresh = kept && !changed && Date.now() < kept.until;
  if (fresh && (id ? id === kept.context.tenant?.id : kept.context.tenant)) return kept.context;
  const catalogue = changed || !kept;
  const viewer = kept?.context.me.id ?? localStorage.getItem(LAST_VIEWER);
  const guess = id ?? localStorage.getItem(rememberedKey(viewer));
  let context = await fetchContext({ tenant_id: guess, catalogue });
  if (!id) {
    // Until that answer, it was not known who had signed in.
    const last = localStorage.getItem(rememberedKey(context.me.id));
    if (last !== guess) context = await fetchContext({ tenant_id: last });
    if (last && !context.tenant) context = await fetchContext({});
  }
  localStorage.setItem(LAST_VIEWER, context.me.id);
  if (context.tenant) localStorage.setItem(rememberedKey(context.me.id), context.tenant.id);
  kept = { context, until: Date.now() + FRESH_MS };
  return context;
}

async function fetchContext(query) {
  const overview = await tenantOverview(query);
  const { me, invitations, running, catalogue, powers, ui_config } = overview;
  if (catalogue) await learnCatalogue(catalogue);
  const tenant = tenantOf(overview);
  const ui = { ...ui_config?.config.console, ownHidden: ui_config?.own_config === "hidden" };
  const lists = { invitations: invitations?.items ?? [], running: running?.items ?? [] };
  return { me, ...lists, tenant, powers, ui: tenant ? ui : {} };
}

function tenantOf({ me, tenant_id: id, powers, ancestors, children, waiting }) {
  const membership = me.tenants.find(({ tenant_id }) => tenant_id === id);
  const line = ancestors?.items ?? [];
  if ((!powers.any && !membership) || line.at(-1)?.deleted_at) return null;
  const record = line.find((each) => each.id === id) ?? membership ?? { name: id, kind: "company" };
  return {
    ...record,
    id,
    ref: `tenant:${id}`,
    membership,
    above: line.filter((each) => each.id !== id),
    beneath: children ?? {},
    waiting: waiting ?? {},
    href: (page) => `${to`t/${id}`}/${page}`,
  };
}
