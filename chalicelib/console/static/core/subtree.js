// Listings over the tenant in hand and all beneath it. The API lists one tenant at a time.

import { pages, path } from "./api.js";
import { learn } from "./names.js";

const TENANTS_AT_ONCE = 8;
const MOST_ROUNDS = 5;
const ENOUGH = 25;

export function tenantsBeneath({ tenant, powers }) {
  if (!powers.may("tenant:list")) return async () => ({ items: [tenant], next_cursor: null });
  const fetchPage = pages(path`tenants/${tenant.id}/tree`);
  return async (cursor) => {
    const page = await fetchPage(cursor);
    for (const { id, name } of page.items) learn(`tenant:${id}`, name);
    return page;
  };
}

/** Like `api.pages`, over `listing(tenant)` for each tenant. Every item gains its `tenant`. */
export function acrossTenants(context, listing) {
  const fetchTenants = tenantsBeneath(context);
  return async ({ waiting, more } = { waiting: [], more: undefined }) => {
    const items = [];
    const finished = () => !waiting.length && more === null;
    for (let round = 0; round < MOST_ROUNDS && items.length < ENOUGH && !finished(); round++) {
      if (!waiting.length) {
        const page = await fetchTenants(more);
        [waiting, more] = [page.items.map((tenant) => ({ tenant })), page.next_cursor];
      }
      const asked = waiting.slice(0, TENANTS_AT_ONCE);
      const found = await Promise.all(asked.map(({ tenant, cursor }) => listing(tenant)(cursor)));
      items.push(
        ...asked.flatMap(({ tenant }, index) =>
          found[index].items.map((item) => ({ ...item, tenant })),
        ),
      );
      const unfinished = asked.map(({ tenant }, index) => ({
        tenant,
        cursor: found[index].next_cursor,
      }));
      waiting = [...unfinished.filter(({ cursor }) => cursor), ...waiting.slice(TENANTS_AT_ONCE)];
    }
    return { items, next_cursor: finished() ? null : { waiting, more } };
  };
}

export function devicesBeneath(context, query) {
  return acrossTenants(context, ({ id }) => pages(path`tenants/${id}/devices`, query));
}
