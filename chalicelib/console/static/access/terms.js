// A grant's terms (role, direct permissions, dates): showing them, and the dialog that sets them.

import { all, path, post, put, remove } from "../core/api.js";
import { describe } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { count, dateTime, idOf, kindOf } from "../core/format.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input, select, timeInput, timeOf } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { displayName, roleName } from "../ui/labels.js";
import { notice, problemNotice } from "../ui/states.js";
import { permissionDiff } from "./impact.js";
import { BUILT_IN, END_USER, roleSummary } from "./listing.js";
import { permissionPicker } from "./picker.js";

const ANOTHER = " ";

export const WAITS = "Sent to a Super Admin for approval.";

export const grantPath = (scope, principal) =>
  path`${kindOf(scope)}s/${idOf(scope)}/grants/${principal}`;

/** Where the terms of a grant, or of an invitation, are put. */
export const termsPath = (scope, { principal, invitation_id }) =>
  principal ? grantPath(scope, principal) : path`invitations/${invitation_id}/grant`;

/** A change that became a request is answered with that request. */
export const isRequest = (reply) => Boolean(reply?.requester);

export function termsInBrief({ role, permissions }) {
  if (!permissions.length) return roleName(role) ?? h("span.muted", "No role");
  const only = permissions.length === 1 && describe(permissions[0]);
  const direct = only ? `“${only}”` : count(permissions.length, "direct permission");
  return role ? h("span", roleName(role), h("small.muted", ` + ${direct}`)) : direct;
}

export function validity({ starts_at, expires_at }) {
  const starts = starts_at && new Date(starts_at) > Date.now() && `from ${dateTime(starts_at)}`;
  return [starts, expires_at && `until ${dateTime(expires_at)}`].filter(Boolean).join(" ");
}

/** The fields for `grant`, or for a new one, and `read()` for what they hold. */
export async function termsFields(context, powers, grant, onChange = () => {}) {
  const roles = await rolesToOffer(context, powers, grant);
  const role = field("Role", roleControl(roles, powers, grant));
  const chosenRole = () => role.querySelector("[name=role]").value.trim() || null;
  const summary = h(".role-summary", { "aria-live": "polite" });
  const summarise = () => {
    const chosen = (roles ?? BUILT_IN).find(({ name }) => name === chosenRole());
    fill(summary, chosen && roleSummary(chosen));
  };
  role.addEventListener("change", summarise);
  summarise();
  const [starts, expires] = ["starts_at", "expires_at"].map((name) =>
    timeInput(name, grant?.[name]),
  );
  const tally = h("small.muted");
  const recount = () => fill(tally, `${picker.chosen().length} chosen`);
  const picker = permissionPicker(grant?.permissions ?? [], {
    context,
    offered: powers.handsOut,
    onChange() {
      recount();
      onChange();
    },
  });
  recount();
  // A field shows whole minutes, so a date that was not touched is sent back as it came.
  const untouched = { starts_at: starts.value, expires_at: expires.value };
  const dateOf = ({ name, value }) =>
    value === untouched[name] ? (grant?.[name] ?? null) : timeOf(value);
  return {
    fields: [
      h(
        ".fields",
        { onchange: onChange },
        role,
        field("Starts (optional)", starts),
        field("Ends (optional)", expires),
      ),
      summary,
      h("details.fold", h("summary", icon("right"), "Direct permissions", tally), picker),
    ],
    read: () => ({
      role: chosenRole(),
      permissions: picker.chosen(),
      starts_at: dateOf(starts),
      expires_at: dateOf(expires),
    }),
  };
}

/** The roles that the viewer may hand out, or null if they may not list roles. */
async function rolesToOffer({ tenant, powers: inTenant }, powers, grant) {
  if (!inTenant.may("role:list")) return null;
  const within = ({ name, permissions }) =>
    name === "super-admin"
      ? tenant.kind === "platform" && powers.may("request:approve")
      : permissions.every(powers.handsOut);
  const roles = await all("roles", { tenant_id: tenant.id });
  return roles.filter((role) => role.name === grant?.role || within(role));
}

function roleControl(roles, powers, grant) {
  const names = (roles ?? BUILT_IN).map(({ name }) => name);
  const options = [...new Set([...names, grant?.role])]
    .filter(Boolean)
    .map((name) => [name, roleName(name)]);
  const usual = END_USER.permissions.every(powers.handsOut) ? "end-user" : "member";
  const list = select(
    "role",
    [...options, ["", "No role"], ...(roles ? [] : [[ANOTHER, "Another role…"]])],
    {
      value: grant && !grant.isNew ? (grant.role ?? "") : usual,
    },
  );
  list.addEventListener("change", () => {
    if (list.value !== ANOTHER) return;
    const box = input("role", { id: list.id, placeholder: "The role's name" });
    list.replaceWith(box);
    box.focus();
  });
  return list;
}

/** `place` is {ref, name, powers}. Each edit of a member's grant is rehearsed, to show its effect
 * or its refusal. `grant` may be an invitation. */
export async function editGrant(context, place, grant, after) {
  const preview = h(".stack", { "aria-live": "polite" });
  let latest;
  const rehearse = async () => {
    if (!grant.principal) return;
    const mine = (latest = {});
    const trial = { principal: grant.principal, scope: place.ref, terms: terms.read() };
    const shown = await post("access/impact/grant", trial).then(effect, problemNotice);
    if (mine === latest) fill(preview, shown);
  };
  const terms = await termsFields(context, place.powers, grant, rehearse);
  const own = grant.principal === context.me.principal;
  ask({
    title: `Access of ${displayName(grant)} to ${place.name}`,
    wide: true,
    fields: [terms.fields, preview],
    action: own ? "Ask for approval" : "Save",
    after,
    async submit() {
      latest = fill(preview);
      const reply = await put(termsPath(place.ref, grant), terms.read(), {
        version: grant.version,
      });
      return isRequest(reply) ? WAITS : "Saved.";
    },
  });
}

function effect(impact) {
  return [
    impact.needs_approval && notice("info", "A change to your own access waits for a Super Admin."),
    permissionDiff(impact),
  ];
}

export function removeGrant(place, grant, after) {
  confirmDanger({
    title: `Take away the grant of ${displayName(grant)} on ${place.name}?`,
    text: grant.principal.startsWith("group:")
      ? "Everyone in the group loses it at once."
      : "Their membership, and what it gives, stay.",
    action: "Take away",
    after,
    async submit() {
      const reply = await remove(grantPath(place.ref, grant.principal), { version: grant.version });
      return isRequest(reply) ? WAITS : "The grant is gone.";
    },
  });
}
