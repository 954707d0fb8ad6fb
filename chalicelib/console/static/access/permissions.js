// The permission grid of the tenant in hand.

import { page } from "../ui/layout.js";
import { permissionGrid } from "./grid.js";

export default function permissions(context) {
  const { tenant, powers } = context;
  const how = powers.assigns ? " Choose a circle to give or take away a permission." : "";
  return page(
    {
      title: "Permissions",
      lead: `What each member or group may do in ${tenant.name} and all beneath it.${how}`,
    },
    permissionGrid(context, { ref: tenant.ref, name: tenant.name, powers }),
  );
}
