// Listings over the tenant in hand and all beneath it.

import { pages, path } from "./api.js";
import { byName } from "./format.js";
import { learn } from "./names.js";

const MOST = 500;
const PAGES_OF_A_TREE = 4;

export function tenantsBeneath({ tenant, powers }) {
  if (!powers.may("tenant:list")) return async () => ({ items: [tenant], next_cursor: null });
  const fetchPage = pages(path`tenants/${tenant.id}/tree`, { limit: MOST });
  return async (cursor) => {
    const page = await fetchPage(cursor);
    for (const { id, name } of page.items) learn(`tenant:${id}`, name);
    return page;
  };
}

/** Gives a function from a tenant's id to its children by name, or null if there are more tenants
 * than a few replies hold. */
export async function childrenBeneath(context) {
  const fetchPage = tenantsBeneath(context);
  let { items, next_cursor } = await fetchPage();
  for (let read = 1; next_cursor && read < PAGES_OF_A_TREE; read++) {
    const page = await fetchPage(next_cursor);
    [items, next_cursor] = [[...items, ...page.items], page.next_cursor];
  }
  const children = Map.groupBy(items.toSorted(byName), ({ parent_id }) => parent_id);
  return next_cursor ? null : (id) => children.get(id) ?? [];
}

/** Like `api.pages`, for a listing that takes `beneath`. */
export function listedBeneath({ tenant }, listing, query) {
  return pages(path`tenants/${tenant.id}/${listing}`, { ...query, beneath: true });
}
