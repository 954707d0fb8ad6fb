// What was deleted here and beneath, and restoring it.

import { WAITS, isRequest } from "../access/terms.js";
import { pages, path, post } from "../core/api.js";
import { nameOf } from "../core/names.js";
import { withQuery } from "../core/router.js";
import { listedBeneath, tenantsBeneath } from "../core/subtree.js";
import { words } from "../core/format.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { displayName, time, twoLines } from "../ui/labels.js";
import { card, page, tabs } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

const DELETED = { deleted: true };

function kinds(context) {
  const { tenant, powers } = context;
  const across = (listing) => async (cursor) => {
    const naming = !cursor && tenantsBeneath(context)();
    return (await Promise.all([listedBeneath(context, listing, DELETED)(cursor), naming]))[0];
  };
  const where = ({ tenant_id }) => nameOf(`tenant:${tenant_id}`) ?? "a tenant beneath";
  // Someone who was deleted from several tenants is restored to each by itself.
  const byTenant = (fetchPage) => async (cursor) => {
    const found = await fetchPage(cursor);
    const rows = (user) => user.tenants.map(({ tenant_id }) => ({ ...user, tenant_id }));
    return { ...found, items: found.items.flatMap(rows) };
  };
  return [
    powers.mayForSome("device:delete") && {
      title: "Devices",
      source: across("devices"),
      label: (device) => [device.name, `${device.blueprint} in ${where(device)}`],
      effect: "It returns to its place, with its data, certificates and grants.",
      restore: ({ id }) => post(path`devices/${id}/restore`),
    },
    powers.may("tenant:restore") && {
      title: "Tenants",
      source: pages(path`tenants/${tenant.id}/tree`, DELETED),
      label: ({ name, kind }) => [name, words(kind)],
      effect: "Its members get their access back, and its devices report again.",
      restore: ({ id }) => post(path`tenants/${id}/restore`),
    },
    powers.may("user:restore") && {
      title: "Users",
      source: byTenant(across("users")),
      label: (user) => [displayName(user), `${user.email} in ${where(user)}`],
      effect: "They get back the access that they had in that tenant and beneath it.",
      restore: (user) => post(path`users/${user.id}/restore`, { tenant_id: user.tenant_id }),
    },
    powers.may("group:restore") && {
      title: "Groups",
      source: pages(path`tenants/${tenant.id}/groups`, DELETED),
      label: ({ name, description }) => [name, description],
      effect: "Those who are still in it get back what it gave them.",
      restore: ({ id }) => post(path`groups/${id}/restore`, {}),
    },
    powers.may("role:restore") && {
      title: "Roles",
      source: pages("roles", { ...DELETED, tenant_id: tenant.id }),
      label: ({ name, title }) => [title || name, title && name],
      effect: "Everyone who still holds it gets its permissions back, once a Super Admin agrees.",
      restore: ({ name }) => post(path`roles/${name}/restore`, { tenant_id: tenant.id }),
    },
    powers.may("deviceId:restore") && {
      title: "Hardware ids",
      source: across("hardware-ids"),
      label: (hardware) => [hardware.id, where(hardware)],
      effect: "It can be registered or claimed again, with the claim code that it had.",
      restore: ({ id }) => post(path`hardware-ids/${id}/restore`),
    },
  ].filter(Boolean);
}

export default function deleted(context) {
  const { tenant, query } = context;
  const offered = kinds(context);
  const slug = ({ title }) => title.toLowerCase().replace(" ", "-");
  const shown = offered.find((kind) => slug(kind) === query.show) ?? offered[0];
  const restore = (item) => {
    const [name] = shown.label(item);
    const submit = async () => (isRequest(await shown.restore(item)) ? WAITS : `Restored ${name}.`);
    const run = () =>
      ask({ title: `Restore ${name}?`, text: shown.effect, action: "Restore", submit });
    return button("Restore", {
      kind: "small",
      symbol: "restore",
      "aria-label": `Restore ${name}`,
      run,
    });
  };
  const columns = [
    { title: "Name", cell: (item) => twoLines(...shown.label(item)) },
    { title: "Deleted", cell: ({ deleted_at }) => time(deleted_at) },
    { title: "Actions", kind: "actions", cell: restore },
  ];
  const links = offered.map((kind) => ({
    ...kind,
    href: withQuery(tenant.href("deleted"), { show: slug(kind) }),
    chosen: kind === shown,
  }));
  return page(
    {
      title: "Deleted",
      lead: `What was deleted in ${tenant.name} and beneath it, and can be brought back.`,
    },
    offered.length > 1 && tabs("Kind", links),
    card(
      {},
      pagedTable(
        shown.title,
        columns,
        shown.source,
        empty("trash", `No deleted ${shown.title.toLowerCase()}`),
      ),
    ),
  );
}
