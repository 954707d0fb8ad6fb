// What the viewer can do about a member or an invitation.

import { editGrant, grantPath, termsFields } from "../access/terms.js";
import { get, patch, path, post, put, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { go, refresh, to, withQuery } from "../core/router.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input, textarea } from "../ui/form.js";
import { displayName } from "../ui/labels.js";
import { toast } from "../ui/toast.js";

export async function invite(context, after) {
  const { tenant, powers } = context;
  const terms = await termsFields(context, powers, null);
  ask({
    title: `Invite someone to ${tenant.name}`,
    wide: true,
    fields: [
      h(
        ".fields",
        field("E-mail", input("email", { type: "email", required: true })),
        field("Name (optional)", input("name")),
      ),
      terms.fields,
    ],
    action: "Invite",
    after,
    async submit({ email, name }, options) {
      // Creating a user adds at once those whom the viewer manages.
      const route = powers.may("user:create") ? "users" : "invitations";
      const body = { email, name: name.trim() || null, ...terms.read() };
      const added = await post(path`tenants/${tenant.id}/${route}`, body, options);
      return added.status === "pending" ? `Invited ${added.email}.` : `Added ${added.email}.`;
    },
  });
}

export function memberActions(context, member) {
  if (!member.principal) return invitationActions(context, member);
  const { me, tenant, powers } = context;
  const { may } = powers;
  const own = member.principal === me.principal;
  const suspended = member.status === "suspended";
  const about = (page, query) => withQuery(`${to`t/${tenant.id}`}/${page}`, query);
  return [
    powers.assigns && {
      label: own ? "Ask to change your access" : "Change access",
      run: async () =>
        editGrant(
          context,
          { ref: tenant.ref, name: tenant.name, powers },
          await grantOf(context, member),
        ),
    },
    !own && may("user:update") && { label: "Edit profile", run: () => editProfile(member) },
    !own &&
      may("user:update", "user:create") && {
        label: "Resend temporary password",
        run: () => resendPassword(member),
      },
    (own || may("access:check")) && {
      label: "Explain access",
      href: about("why", { principal: member.principal }),
    },
    may("audit:read") && {
      label: "See what they changed",
      href: about("audit", { actor: member.principal }),
    },
    !own &&
      may("user:suspend") &&
      (suspended
        ? { label: "Reinstate", run: () => reinstate(tenant, member) }
        : { label: "Suspend", run: () => suspend(tenant, member) }),
    may("member:remove") && {
      label: own ? "Leave" : "Remove",
      danger: true,
      run: () => removeMember(tenant, member, own),
    },
    !own &&
      may("user:delete") && { label: "Delete user", danger: true, run: () => deleteUser(member) },
  ];
}

/** With its version where that can be read, so that a colleague's change is not overwritten. */
function grantOf({ tenant, powers }, member) {
  return powers.may("user:read") ? get(grantPath(tenant.ref, member.principal)) : member;
}

function invitationActions(context, invitation) {
  const { tenant, powers } = context;
  const invitation_id = invitation.invitation_id ?? invitation.id;
  const address = path`invitations/${invitation_id}`;
  const place = { ref: tenant.ref, name: tenant.name, powers };
  const resend = async () => {
    await post(`${address}/resend`);
    toast(`Sent the invitation to ${invitation.email} again.`);
    refresh();
  };
  const withdraw = () =>
    confirmDanger({
      title: `Withdraw the invitation to ${invitation.email}?`,
      action: "Withdraw",
      submit: () => remove(address),
    });
  return [
    powers.assigns && {
      label: "Change access",
      run: () => editGrant(context, place, { ...invitation, invitation_id }),
    },
    powers.may("member:add", "user:create") && { label: "Send again", run: resend },
    powers.may("member:add", "member:remove", "user:create") && {
      label: "Withdraw",
      danger: true,
      run: withdraw,
    },
  ];
}

async function resendPassword(member) {
  await post(path`users/${member.id}/temporary-password`);
  toast(`A new temporary password is on its way to ${member.email}.`);
}

function editProfile(member) {
  ask({
    title: `Edit ${displayName(member)}`,
    fields: [
      field("Name", input("name", { value: member.name })),
      field(
        "E-mail",
        input("email", { type: "email", required: true, value: member.email }),
        "A new address takes effect once they confirm it.",
      ),
    ],
    action: "Save",
    async submit({ name, email }) {
      const moved = email.toLowerCase() !== member.email;
      await patch(path`users/${member.id}`, {
        name: name.trim() || null,
        email: moved ? email : null,
      });
      return moved ? `Saved. ${email} waits for their confirmation.` : "Saved.";
    },
  });
}

function suspend(tenant, member) {
  confirmDanger({
    title: `Suspend ${displayName(member)}?`,
    text: `Their access to ${tenant.name} and all beneath it stops at once, until you reinstate them. Access from a tenant above is untouched.`,
    fields: field("Reason (optional)", textarea("reason")),
    action: "Suspend",
    submit: ({ reason }) =>
      put(path`tenants/${tenant.id}/suspensions/${member.principal}`, { reason }),
  });
}

async function reinstate(tenant, member) {
  await remove(path`tenants/${tenant.id}/suspensions/${member.principal}`);
  toast(`Reinstated ${displayName(member)}.`);
  refresh();
}

/** The page of someone who has gone may have nothing left to show. */
const backToMembers = () => go(location.hash.replace(/(\/members)\/.*/, "$1"), { changed: true });

export function removeMember(tenant, member, own) {
  confirmDanger({
    title: own ? `Leave ${tenant.name}?` : `Remove ${displayName(member)} from ${tenant.name}?`,
    text: "Access to its devices and through its groups ends too, and does not come back on rejoining.",
    action: own ? "Leave" : "Remove",
    submit: () => remove(grantPath(`tenant:${tenant.id}`, member.principal)),
    after: own ? () => go("#/", { changed: true }) : backToMembers,
  });
}

function deleteUser(member) {
  confirmDanger({
    title: `Delete ${displayName(member)}?`,
    text: "They are deleted from every tenant where you may do so, and their account too if that leaves none. A Company Admin can undo this.",
    action: "Delete user",
    submit: () => remove(path`users/${member.id}`),
    after: backToMembers,
  });
}
