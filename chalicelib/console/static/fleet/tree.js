// The fleet as a tree, with the tenants beneath this one as its upper branches.

import { h } from "../core/dom.js";
import { byName, count, words } from "../core/format.js";
import { kept } from "../core/place.js";
import { to, withQuery } from "../core/router.js";
import { tenantsBeneath } from "../core/subtree.js";
import { button } from "../ui/button.js";
import { icon } from "../ui/icons.js";
import { later, notice } from "../ui/states.js";
import { tree } from "../ui/tree.js";
import { deviceLink, deviceName, standing } from "./rows.js";

const FEW = 6;
const PAGE = 500;
const PAGES_AT_ONCE = 3;
const NOTHING = { items: [] };

/** It is arranged here from the fleet's listing, so opening a branch costs no request. */
export function deviceTree(context, fetchPage, whenEmpty) {
  const wanted = kept("device tree", () => ({ pages: PAGES_AT_ONCE }));
  const devices = new Map();
  let [tenants, cursor, pages] = [null, undefined, 0];
  const loadDevices = async () => {
    while (pages < wanted.pages && (cursor || !pages)) {
      const page = await fetchPage(cursor, PAGE);
      for (const row of page.items) devices.set(row.id, row);
      [cursor, pages] = [page.next_cursor, pages + 1];
    }
  };
  const loadMore = () => {
    wanted.pages += PAGES_AT_ONCE;
    return region.reload();
  };
  const region = later(async () => {
    [tenants] = await Promise.all([tenants ?? tenantsBeneath(context)(), loadDevices()]);
    const beneath = arranged(context.tenant, tenants.items, devices);
    if (!beneath.has(context.tenant.id)) return whenEmpty();
    const text = `The tree holds the first ${count(devices.size, "device")}.`;
    const more = button("Load more", { kind: "small", run: loadMore });
    return [
      cursor && notice("info", h(".row", h("span.spacer", text), more)),
      draw(context, beneath),
    ];
  });
  return region;
}

/** By the id of a tenant or device: the tenants directly beneath it, and then the devices. */
function arranged(top, tenants, devices) {
  const places = new Map(tenants.map((each) => [each.id, each]));
  for (const { tenant_id: id, tenant_name: name } of devices.values())
    if (name && !places.has(id)) places.set(id, { id, name, kind: "site" });
  places.delete(top.id);
  const above = ({ parent_id, tenant_id }) =>
    [parent_id, tenant_id].find((id) => devices.has(id) || places.has(id)) ?? top.id;
  return Map.groupBy([...[...places.values()].sort(byName), ...devices.values()], above);
}

function draw(context, beneath) {
  const pageOf = ({ id }) => (beneath.has(id) ? { items: beneath.get(id) } : NOTHING);
  return tree("Devices", pageOf(context.tenant), null, {
    name: deviceName,
    isOpen: (item, depth, siblings) =>
      siblings <= FEW && (item.kind ? depth < 2 : pageOf(item).items.length <= 2 * FEW),
    children: (item) => beneath.has(item.id) && (async () => pageOf(item)),
    row: (item) =>
      item.kind
        ? [
            icon(item.kind),
            h(
              "a.name.place",
              { href: withQuery(to`t/${item.id}/devices`, { view: "tree" }) },
              item.name,
            ),
            h("small", words(item.kind)),
          ]
        : [
            icon("device"),
            deviceLink(context, item),
            item.blueprint && h("small.wide-only", words(item.blueprint)),
            h("span.spacer"),
            standing(item.status === "never_seen" ? { ...item, status: null } : item),
          ],
  });
}
