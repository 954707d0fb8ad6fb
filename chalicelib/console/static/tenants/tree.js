// The tenant in hand and those beneath it.

import { all, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { byName, words } from "../core/format.js";
import { learn } from "../core/names.js";
import { to } from "../core/router.js";
import { childrenBeneath } from "../core/subtree.js";
import { button } from "../ui/button.js";
import { icon } from "../ui/icons.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { tree } from "../ui/tree.js";
import { createTenant, tenantActions } from "./actions.js";

export default async function tenants(context) {
  const { tenant, powers } = context;
  const childrenOf = await childrenBeneath(context);
  const row = (each) => {
    learn(`tenant:${each.id}`, each.name);
    return [
      icon(each.kind),
      h("a.name", { href: to`t/${each.id}/devices` }, each.name),
      each.kind !== "platform" && h("small", words(each.kind)),
      h("span.spacer"),
      moreMenu(each.name, tenantActions(context, each)),
    ];
  };
  const shape = {
    row,
    name: ({ name }) => name,
    children({ id }) {
      if (!childrenOf)
        return async () => ({ items: (await all(path`tenants/${id}/children`)).sort(byName) });
      return childrenOf(id).length > 0 && (async () => ({ items: childrenOf(id) }));
    },
    isOpen: (_, depth, siblings) => depth === 0 || (!!childrenOf && depth === 1 && siblings <= 8),
  };
  return page(
    {
      title: "Tenants",
      trail: tenant.above.map(({ id, name }) => [name, to`t/${id}/tenants`]),
      lead: "Access flows down this tree, never up or sideways. Open a tenant to work in it.",
      actions:
        ["tenant:create", "tenant:createStandalone"].some(powers.mayForSome) &&
        button("New tenant", {
          kind: "primary",
          symbol: "add",
          run: () => createTenant(context, tenant),
        }),
    },
    card({}, tree("Tenants", { items: [tenant] }, null, shape)),
  );
}
