// The grants of one person or group, wherever they are.

import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, idOf, kindOf, shortRef } from "../core/format.js";
import { powersAt } from "../core/lookup.js";
import { learn, nameOf } from "../core/names.js";
import { to, withQuery } from "../core/router.js";
import { endAccess, timeLeft } from "../temporary/running.js";
import { dialog } from "../ui/dialog.js";
import { filteredTable } from "../ui/filtered.js";
import { icon } from "../ui/icons.js";
import { displayName, roleName, status, twoLines } from "../ui/labels.js";
import { moreMenu } from "../ui/menu.js";
import { notice } from "../ui/states.js";
import { permissionList } from "./listing.js";
import { editGrant, removeGrant, termsInBrief, validity } from "./terms.js";

const isDevice = ({ scope }) => kindOf(scope) === "device";
const placeName = ({ scope, scope_name }) => scope_name ?? shortRef(scope);

/** `holder` is a person or a group, and `grants` are theirs. */
export function holdingsTable(context, holder, grants) {
  for (const { scope, scope_name, tenant_id, tenant_name } of grants) {
    learn(scope, scope_name);
    learn(`tenant:${tenant_id}`, tenant_name);
  }
  const what = (grant) =>
    grant.role || grant.permissions.length
      ? h("button.detail", { onclick: () => showTerms(context, grant) }, inBrief(grant))
      : h("span.muted", kindOf(holder.principal) === "user" ? "Membership only" : "Nothing");
  const actions = (grant) => moreMenu(placeName(grant), actionsOn(context, holder, grant));
  return filteredTable({
    label: "Access",
    nouns: ["grant"],
    search: { name: "place", label: "Find a place" },
    columns: [
      { title: "Where", cell: where },
      { title: "What", cell: what },
      kindOf(holder.principal) === "user" && { title: "How", cell: how(context) },
      { title: "Status", cell: standing },
      { title: "Actions", kind: "actions", cell: actions },
    ],
    fetchPage: async () => ({ items: grants }),
    nameOf: (grant) => `${isDevice(grant) ? 2 : 1} ${placeName(grant)}`,
    textOf: (grant) => `${placeName(grant)} ${roleName(grant.role)} ${grant.through_name}`,
  });
}

const inBrief = (grant) =>
  grant.kind === "temporary" && grant.permissions.length > 1
    ? count(grant.permissions.length, "permission")
    : termsInBrief(grant.kind === "temporary" ? { ...grant, role: null } : grant);

function where(grant) {
  const { scope, tenant_id } = grant;
  const href = isDevice(grant) ? to`t/${tenant_id}/devices/${idOf(scope)}` : to`t/${tenant_id}`;
  const within = nameOf(`tenant:${tenant_id}`);
  return h(
    "span.person",
    h(".emblem", icon(isDevice(grant) ? "device" : "tenants")),
    twoLines(
      grant.scope_name ? h("a.name", { href }, grant.scope_name) : placeName(grant),
      isDevice(grant) ? `Device${within ? ` in ${within}` : ""}` : "Whole tenant",
    ),
  );
}

const how =
  ({ powers }) =>
  ({ kind, through, through_name, request_id, tenant_id }) => {
    if (kind === "temporary")
      return h("span", h("a", { href: to`requests/${request_id}` }, "Temporary"));
    if (kind !== "group") return "Directly";
    const href = to`t/${tenant_id}/groups/${idOf(through)}`;
    const name = powers.may("group:read") ? h("a", { href }, through_name) : through_name;
    return h("span", "Group ", name);
  };

function standing(grant) {
  if (grant.kind === "temporary" && grant.status === "live") return timeLeft(grant.expires_at);
  return h("span.row", status(grant.status), h("small.muted", validity(grant)));
}

async function showTerms({ tenant, powers }, grant) {
  // Temporary access names all that it gives, which may be less than its role.
  const byRole = grant.role && grant.kind !== "temporary";
  const readable = byRole && powers.may("role:read");
  const role = readable && (await get(path`roles/${grant.role}`, { tenant_id: tenant.id }));
  const names = [...new Set([...(role.permissions ?? []), ...grant.permissions])];
  dialog(
    `${roleName(grant.role) ?? "Permissions"} on ${placeName(grant)}`,
    h(
      ".stack",
      role.description && h("p.lead", role.description),
      role.deleted_at && notice("warn", "The role is deleted, so it gives nothing at present."),
      byRole && !readable && notice("info", "You may not read what is in this role."),
      names.length > 0 && h(".card", permissionList(names)),
    ),
    { wide: true },
  );
}

function actionsOn(context, holder, grant) {
  const { me, tenant, powers } = context;
  const { principal, name, email } = holder;
  const own = principal === me.principal;
  const isPerson = kindOf(principal) === "user";
  const theirs = { ...grant, principal, name, email };
  const place = { ref: grant.scope, name: placeName(grant) };
  const change = async () =>
    editGrant(context, { ...place, powers: await powersAt(context, grant.scope) }, theirs);
  const changeable = !grant.through && powers.assigns;
  return [
    changeable && { label: own ? "Ask to change it" : "Change", run: change },
    isPerson &&
      (own || powers.may("access:check")) && {
        label: "Explain access",
        href: withQuery(tenant.href("why"), { principal, resource: grant.scope }),
      },
    changeable &&
      (isDevice(grant) || !isPerson) && {
        label: "Take away",
        danger: true,
        run: () => removeGrant(place, theirs),
      },
    grant.kind === "temporary" &&
      grant.status === "live" &&
      (own || powers.assigns) && {
        label: "End now",
        danger: true,
        run: () => endAccess(grant.request_id, own ? null : displayName(holder), place.name),
      },
  ];
}
