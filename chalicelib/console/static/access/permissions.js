// The permission grid of the tenant in hand.

import { othersBeneath } from "../tenants/others.js";
import { page } from "../ui/layout.js";
import { permissionGrid } from "./grid.js";

export default function permissions(context) {
  const { tenant, powers } = context;
  const how = powers.assigns ? " Choose a circle to give or take away a permission." : "";
  return page(
    {
      title: "Permissions",
      lead: `What each member or group of ${tenant.name} may do there, and in all beneath it.${how}`,
    },
    othersBeneath(context, "members and groups", "permissions"),
    permissionGrid(context, { ref: tenant.ref, name: tenant.name, powers }),
  );
}
