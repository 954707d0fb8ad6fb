// What the viewer can do about a role.

import { impactList } from "../access/impact.js";
import { WAITS, isRequest } from "../access/terms.js";
import { path, post, remove } from "../core/api.js";
import { go, to, withQuery } from "../core/router.js";
import { confirmDanger } from "../ui/dialog.js";
import { roleName } from "../ui/labels.js";
import { toast } from "../ui/toast.js";

export const roleTitle = (role) => role.title || roleName(role.name);

export function roleActions(context, role) {
  const { tenant, powers } = context;
  const changeable = !role.built_in && !role.deleted_at;
  return [
    changeable &&
      powers.may("role:update") &&
      powers.may("role:read") && { label: "Edit", href: tenant.href(`roles/${role.name}/edit`) },
    powers.may("role:create") &&
      powers.may("role:read") && {
        label: "Duplicate",
        href: withQuery(tenant.href("new-role"), { from: role.name }),
      },
    changeable &&
      powers.may("role:delete") && {
        label: "Delete",
        danger: true,
        run: () => deleteRole(context, role),
      },
  ];
}

/** A function that fetches pages of a dry run. */
export function rehearsal(tenant, trial) {
  return (cursor) =>
    post(
      "access/impact/role",
      { ...trial, tenant_id: tenant.id },
      { query: { cursor, limit: 25 } },
    );
}

/** Says what happened, and shows the request if the change became one that the viewer may read. */
export function followChange({ powers }, reply, { done, otherwise }) {
  const readable = isRequest(reply) && powers.may("request:read", "request:readOwn");
  toast(isRequest(reply) ? WAITS : done);
  go(readable ? to`requests/${reply.id}` : otherwise, { changed: true });
}

async function deleteRole(context, role) {
  const { tenant } = context;
  const fetchPage = rehearsal(tenant, { name: role.name, action: "delete" });
  const impact = await fetchPage();
  confirmDanger({
    title: `Delete the role ${roleTitle(role)}?`,
    text: "Its holders stay members, and get nothing from it until it is restored.",
    wide: impact.items.length > 0,
    fields: impactList(impact, fetchPage),
    action: impact.needs_approval ? "Ask to delete" : "Delete",
    submit: async () => ({
      reply: await remove(path`roles/${role.name}`, {
        query: { tenant_id: tenant.id },
        version: role.version,
      }),
    }),
    after: ({ reply }) =>
      followChange(context, reply, {
        done: "The role is deleted.",
        otherwise: tenant.href("roles"),
      }),
  });
}
