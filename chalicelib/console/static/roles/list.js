// Every role. Roles are global, so the list is the same in every tenant.

import { pages } from "../core/api.js";
import { h } from "../core/dom.js";
import { button } from "../ui/button.js";
import { filteredTable } from "../ui/filtered.js";
import { badge, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { roleActions, roleTitle } from "./actions.js";

export default function roles(context) {
  const { tenant, powers } = context;
  const name = (role) =>
    powers.may("role:read")
      ? h("a.name", { href: tenant.href(`roles/${role.name}`) }, roleTitle(role))
      : roleTitle(role);
  const columns = [
    { title: "Role", cell: (role) => twoLines(name(role), role.description) },
    { title: "Name", kind: "wide", cell: (role) => h("code", role.name) },
    {
      title: "Kind",
      cell: (role) => (role.built_in ? badge("Built in") : badge("Custom", "info")),
    },
    { title: "Permissions", kind: "number", cell: (role) => role.permissions.length },
    {
      title: "Actions",
      kind: "actions",
      cell: (role) => moreMenu(roleTitle(role), roleActions(context, role)),
    },
  ];
  const list = filteredTable({
    label: "Roles",
    nouns: ["role"],
    search: { name: "role", label: "Find a role" },
    columns,
    fetchPage: pages("roles", { tenant_id: tenant.id, limit: 500 }),
    nameOf: (role) => `${role.built_in ? 1 : 2} ${roleTitle(role)}`,
    textOf: ({ name, title, description }) => `${name} ${title} ${description}`,
  });
  return page(
    {
      title: "Roles",
      lead: "A role is a named set of permissions. Every company shares them, so a Super Admin approves each change.",
      actions:
        powers.may("role:create") &&
        button("New role", { kind: "primary", symbol: "add", href: tenant.href("new-role") }),
    },
    card({}, list),
  );
}
