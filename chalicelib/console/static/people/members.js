// The people of a tenant and of those beneath it, and those who are invited.

import { termsInBrief, validity } from "../access/terms.js";
import { pages, path } from "../core/api.js";
import { h, present } from "../core/dom.js";
import { learn, learnPerson, nameOf } from "../core/names.js";
import { to } from "../core/router.js";
import { listedBeneath } from "../core/subtree.js";
import { button } from "../ui/button.js";
import { filteredTable, optionsOf } from "../ui/filtered.js";
import { badge, displayName, person, roleName, status, statusName } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { invite, memberActions } from "./member-actions.js";

const NO_ROLE = "-";

export default function members(context) {
  const { tenant, powers } = context;
  const listsAll = powers.may("user:list");
  const run = () => invite(context);
  const list = filteredTable({
    label: "Members",
    nouns: ["person", "people"],
    search: { name: "person", label: "Find a person" },
    columns: columnsOf(context),
    fetchPage: listsAll ? everyone(context) : invited(context),
    nameOf: displayName,
    textOf: ({ name, email }) => `${name} ${email}`,
    filters,
    none: listsAll
      ? empty("members", "No members yet", "Only people with access from above can reach it.")
      : empty("mail", "No open invitations"),
  });
  return page(
    {
      title: "Members",
      lead: listsAll
        ? `Everyone in ${tenant.name} and the tenants beneath it. Members of a tenant above have access too.`
        : "You may invite people here, but not list its members. These are the open invitations.",
      actions:
        powers.may("member:add", "user:create") &&
        button("Invite", { kind: "primary", symbol: "add", run, "data-key": "invite" }),
    },
    card({}, list),
  );
}

function everyone(context) {
  const fetchPage = listedBeneath(context, "users", { details: true, limit: 500 });
  return async (cursor) => {
    const found = await fetchPage(cursor);
    for (const member of found.items) {
      learnPerson(member);
      for (const { tenant_id, name } of member.tenants) learn(`tenant:${tenant_id}`, name);
    }
    return found;
  };
}

function invited({ tenant }) {
  const fetchPage = pages(path`tenants/${tenant.id}/invitations`, { limit: 500 });
  const asMember = ({ id, name, email, ...offer }) => ({
    name,
    email,
    tenants: [{ ...offer, name: tenant.name, invitation_id: id }],
  });
  return async (cursor) => {
    const found = await fetchPage(cursor);
    return { ...found, items: found.items.map(asMember) };
  };
}

function filters(people) {
  const belongings = people.flatMap(({ tenants }) => tenants);
  const by = (name, label, any, valueOf, labelOf) => ({
    name,
    label,
    any,
    options: optionsOf(belongings.map(valueOf), labelOf),
    keep(member, value) {
      const tenants = member.tenants.filter((each) => valueOf(each) === value);
      return tenants.length > 0 && { ...member, tenants };
    },
  });
  const tenantName = (id) => nameOf(`tenant:${id}`);
  const title = (role) => (role === NO_ROLE ? "No role" : roleName(role));
  return [
    by("in", "Tenant", "Any tenant", ({ tenant_id }) => tenant_id, tenantName),
    by("role", "Role", "Any role", ({ role }) => role ?? NO_ROLE, title),
    by("status", "Status", "Any status", (each) => each.status, statusName),
  ];
}

function columnsOf(context) {
  const { me, tenant } = context;
  const who = (member) =>
    person(
      { ...member, pending: !member.principal },
      member.principal === me.principal && badge("You"),
      member.principal && tenant.href(`members/${member.id}`),
    );
  const standing = ({ tenants: [first] }) =>
    h("span.row", status(first.status), h("small.muted", validity(first)));
  return [
    { title: "Person", cell: who },
    { title: "Access", cell: ({ tenants }) => h(".belongings", tenants.map(access(tenant))) },
    { title: "Status", cell: standing },
    { title: "Actions", kind: "actions", cell: (member) => actions(context, member) },
  ];
}

const access = (inHand) => (belonging, index) => {
  const { tenant_id, name, role, permissions, device_grants = [], groups = [] } = belonging;
  const lines = device_grants.map((grant) =>
    h("span", termsInBrief(grant), " on ", h("bdi", grant.scope_name ?? "a device")),
  );
  if (belonging.more_device_grants) lines.push(h("span.muted", "and on more devices"));
  if (groups.length) lines.push(h("span", "In ", h("bdi", groups.join(", "))));
  const bare = !permissions.length && (role ?? "member") === "member";
  const elsewhere = tenant_id !== inHand.id && h("a", { href: to`t/${tenant_id}/members` }, name);
  // Whoever has nothing on the tenant itself is described by what they do have.
  const first = bare && lines.length && !elsewhere ? lines.shift() : termsInBrief(belonging);
  const differs = index > 0 && belonging.status !== "live" && [" ", status(belonging.status)];
  return h(
    "span.two-lines",
    h("span", first, elsewhere && [" in ", elsewhere], differs),
    lines.map((line) => h("small", line)),
  );
};

/** They act on the first place shown. What the viewer holds here holds beneath too. */
function actions(context, member) {
  const [{ tenant_id, name, ...terms }] = member.tenants;
  const tenant = { ...context.tenant, id: tenant_id, ref: `tenant:${tenant_id}`, name };
  const there = { ...member, ...terms, principal: terms.invitation_id ? null : member.principal };
  const offered = memberActions({ ...context, tenant }, there);
  const heading = member.tenants.length > 1 && present(offered).length > 0 && `In ${name}`;
  return moreMenu(displayName(member), [heading, offered]);
}
