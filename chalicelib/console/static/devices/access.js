// The permission grid of one device.

import { permissionGrid } from "../access/grid.js";

export default function access(context, { ref, name, powers }) {
  return permissionGrid(context, { ref, name, powers });
}
