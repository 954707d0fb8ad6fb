// Creating, editing, moving and deleting tenants.

import { all, patch, path, post, remove } from "../core/api.js";
import { duration } from "../core/format.js";
import { go, refresh, to } from "../core/router.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { checkbox, field, input, select, textarea } from "../ui/form.js";

const LONGEST_ACCESS = [0, 1, 2, 4, 8, 24].map((hours) => hours * 3600);

/** What holds on the tenant in hand holds beneath it too. */
export function tenantActions(context, tenant) {
  const { may, mayForSome } = context.powers;
  const beneath = tenant.id !== context.tenant.id;
  return [
    may("user:list") && { label: "Members", href: to`t/${tenant.id}/members` },
    mayForSome("tenant:create") && {
      label: "New tenant beneath",
      run: () => createTenant(context, tenant),
    },
    may("tenant:update") && { label: "Edit", run: () => edit(tenant) },
    // Only admins may restore, and only they may move.
    beneath && may("tenant:restore") && { label: "Move", run: () => move(tenant) },
    tenant.kind !== "platform" &&
      may("tenant:delete") && {
        label: "Delete",
        danger: true,
        run: () => deleteTenant(tenant, beneath),
      },
  ];
}

export function createTenant({ powers }, parent) {
  const top = parent.kind === "platform";
  const kinds = [
    ...[
      ["company", "Company"],
      ["site", "Site, with you as its Owner"],
      ["system", "System: a group of devices"],
      ...(top ? [["portal", "Portal"]] : []),
    ].filter(([kind]) => powers.mayFor("tenant:create", kind)),
    !top &&
      powers.may("tenant:createStandalone") && [
        "standalone",
        "Standalone company, outside this one",
      ],
  ].filter(Boolean);
  ask({
    title: `New tenant in ${parent.name}`,
    fields: [
      field("Name", input("name", { required: true })),
      field("Kind", select("kind", kinds)),
      field("Description (optional)", textarea("description")),
    ],
    action: "Create",
    async submit({ kind, ...values }, options) {
      const placed = kind === "standalone" ? { standalone: true } : { kind };
      const made = await post("tenants", { ...values, ...placed, parent_id: parent.id }, options);
      return `Created ${made.name}.`;
    },
  });
}

function edit(tenant) {
  const mayLeave = tenant.settings?.members_may_leave_last_tenant;
  const longest = tenant.settings?.temporary_access_seconds;
  const lengths = [...new Set([longest ?? "", ...LONGEST_ACCESS])].map((seconds) => [
    seconds,
    seconds === "" ? "Not set: 8 hours" : seconds ? duration(seconds) : "Switched off",
  ]);
  ask({
    title: `Edit ${tenant.name}`,
    // Without tenant:read, only the name is known, and the rest must not be overwritten.
    fields: [
      field("Name", input("name", { required: true, value: tenant.name })),
      tenant.settings && [
        field("Description", textarea("description", { value: tenant.description })),
        checkbox("leave", "Members may leave even if this is their only tenant", {
          checked: mayLeave,
        }),
        field(
          "Longest temporary access",
          select("longest", lengths, { value: longest ?? "" }),
          "A shorter limit on a tenant above counts instead.",
        ),
      ],
    ],
    action: "Save",
    submit({ leave, longest, ...values }) {
      const settings = tenant.settings && {
        members_may_leave_last_tenant: Boolean(leave),
        ...(longest && { temporary_access_seconds: Number(longest) }),
      };
      return patch(
        path`tenants/${tenant.id}`,
        { ...values, settings },
        { version: tenant.version },
      );
    },
  });
}

/** Options for a select: every tenant that the viewer sees, indented, but for one branch. */
export async function tenantOptions({ without } = {}) {
  const skipped = new Set([without]);
  const options = [];
  for (const { id, parent_id, name, depth } of await all("tenants")) {
    if (skipped.has(id) || skipped.has(parent_id)) skipped.add(id);
    else options.push([id, "\u2003".repeat(depth) + name]);
  }
  return options;
}

async function move(tenant) {
  const options = await tenantOptions({ without: tenant.id });
  ask({
    title: `Move ${tenant.name}`,
    text: "Everything beneath it moves too. Access from the old parent ends, and access from the new one begins.",
    fields: field("New parent", select("parent_id", options, { value: tenant.parent_id })),
    action: "Move",
    submit: (values) => post(path`tenants/${tenant.id}/move`, values, { version: tenant.version }),
  });
}

function deleteTenant(tenant, beneath) {
  confirmDanger({
    title: `Delete ${tenant.name}?`,
    text: "It is switched off at once, with all its devices and every tenant beneath it. Only an admin above it can restore it.",
    action: "Delete",
    submit: () => remove(path`tenants/${tenant.id}`, { version: tenant.version }),
    after: beneath ? refresh : () => go("#/", { changed: true }),
  });
}
