// The device tree, with the tenants beneath this one as its upper branches.

import { all, get, pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { byName, words } from "../core/format.js";
import { learn, nameOf } from "../core/names.js";
import { setQuery, to } from "../core/router.js";
import { childrenBeneath, listedBeneath } from "../core/subtree.js";
import { firstSteps } from "../setup/first-steps.js";
import { button } from "../ui/button.js";
import { icon } from "../ui/icons.js";
import { badge } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { empty, later } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { tree } from "../ui/tree.js";
import { claimDevice, createDevice } from "./adding.js";

const FEW = 6;

export default async function devices(context) {
  const { tenant, powers, query } = context;
  const onsubmit = (event) => {
    event.preventDefault();
    setQuery({ search: event.target.search.value.trim() });
  };
  const search = h("input", {
    type: "search",
    name: "search",
    value: query.search,
    placeholder: "Search by name",
    "aria-label": "Search devices by name",
    "data-key": "search",
    oninput: ({ target }) => !target.value && query.search && target.form.requestSubmit(),
  });
  return page(
    {
      title: "Devices",
      actions: [
        powers.mayForSome("device:adopt") &&
          button("Claim", { symbol: "key", run: () => claimDevice(context) }),
        powers.mayForSome("device:create") &&
          button("New device", {
            kind: "primary",
            symbol: "add",
            run: () => createDevice(context),
          }),
      ],
    },
    !query.search &&
      (await firstSteps(context, await get(path`tenants/${tenant.id}/fleet/summary`))),
    h("form.toolbar", { role: "search", onsubmit }, search),
    card({}, query.search ? results(context) : later(() => deviceTree(context, tenant))),
  );
}

function link({ tenant }, device) {
  learn(`device:${device.id}`, device.name);
  return h("a.name", { href: tenant.href(`devices/${device.id}`) }, device.name);
}

function results(context) {
  const columns = [
    { title: "Device", cell: (device) => link(context, device) },
    { title: "Blueprint", cell: ({ blueprint }) => badge(blueprint) },
    { title: "Tenant", kind: "wide", cell: ({ tenant_id }) => nameOf(`tenant:${tenant_id}`) },
  ];
  const none = empty("search", "No device matches", "Try a shorter part of its name.");
  const fetchPage = listedBeneath(context, "devices", { search: context.query.search });
  return pagedTable("Devices", columns, fetchPage, none);
}

async function deviceTree(context, tenant) {
  const [childrenOf, everything] = await Promise.all([
    childrenBeneath(context),
    get(path`tenants/${tenant.id}/devices`, { beneath: true, limit: 500 }),
  ]);
  const whole = childrenOf && !everything.next_cursor;
  const byTenant = Map.groupBy(everything.items, ({ tenant_id }) => tenant_id);
  const contents = (place) =>
    whole
      ? async () => ({
          items: [...childrenOf(place.id), ...arranged(byTenant.get(place.id) ?? [])],
        })
      : contentsOf(context, place);
  const fetchPage = contents(tenant);
  const first = await fetchPage();
  if (!first.items.length) {
    const adds = ["device:create", "device:adopt"].some(context.powers.mayForSome);
    return adds
      ? empty(
          "device",
          "No devices yet",
          "Claim one with the code that came with it, or create one.",
        )
      : empty(
          "device",
          "No devices to show",
          "Devices appear here once you are given access to them.",
        );
  }
  return tree("Devices", first, fetchPage, {
    name: ({ name }) => name,
    isOpen: (item, depth, siblings) =>
      whole && siblings <= FEW && (item.kind ? depth < 2 : item.beneath?.length <= 2 * FEW),
    children(item) {
      if (item.kind) return contents(item);
      if (!item.beneath) return pages(path`devices/${item.id}/children`);
      return item.beneath.length > 0 && (async () => ({ items: item.beneath }));
    },
    row: (item) =>
      item.kind
        ? [
            icon(item.kind),
            h("a.name.place", { href: to`t/${item.id}/devices` }, item.name),
            h("small", words(item.kind)),
          ]
        : [
            icon("device"),
            link(context, item),
            badge(item.blueprint),
            h("span.spacer"),
            h("small.wide-only", item.description),
          ],
  });
}

/** The tenants directly beneath one, then its top devices. A fleet that fits in one reply is
 * arranged here, which also tells which devices have children. A larger one loads by branch. */
function contentsOf({ powers }, { id }) {
  const listing = path`tenants/${id}/devices`;
  const tops = pages(listing, { top_level: true });
  return async (cursor) => {
    if (cursor) return tops(cursor);
    const [tenants, whole] = await Promise.all([
      powers.may("tenant:list") ? all(path`tenants/${id}/children`) : [],
      get(listing, { limit: 200 }),
    ]);
    const devices = whole.next_cursor ? await tops() : { items: arranged(whole.items) };
    return { ...devices, items: [...tenants.sort(byName), ...devices.items] };
  };
}

function arranged(devices) {
  const byId = new Map(
    devices.sort(byName).map((device) => [device.id, { ...device, beneath: [] }]),
  );
  for (const device of byId.values()) byId.get(device.parent_id)?.beneath.push(device);
  return [...byId.values()].filter(({ parent_id }) => !byId.has(parent_id));
}
