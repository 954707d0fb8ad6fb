// A tenant's members, and those who are invited.

import { pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { termsInBrief, validity } from "../access/terms.js";
import { to, withQuery } from "../core/router.js";
import { learnPerson } from "../core/names.js";
import { button } from "../ui/button.js";
import { badge, displayName, person, status } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { invite, memberActions } from "./member-actions.js";
import { nobodyMatches, peopleSought, personSearch } from "./search.js";

// Each links to that tenant's members, where the person can be changed.
const belonging = ({ tenants }) =>
  tenants.map((each) =>
    h(
      ".row",
      h("a", { href: to`t/${each.tenant_id}/members` }, h("bdi", each.name)),
      termsInBrief(each),
      status(each.status),
    ),
  );

export default function members(context) {
  const { me, tenant, powers } = context;
  const inviteButton =
    powers.may("member:add", "user:create") &&
    button("Invite", {
      kind: "primary",
      symbol: "add",
      run: () => invite(context),
      "data-key": "invite",
    });
  const who = (member) => {
    learnPerson(member);
    return person(
      { ...member, pending: !member.principal },
      member.principal === me.principal && badge("You"),
    );
  };
  const columns = [
    { title: "Person", cell: who },
    { title: "Role", cell: termsInBrief },
    {
      title: "Status",
      cell: (member) => h("span.row", status(member.status), h("small.muted", validity(member))),
    },
    {
      title: "Actions",
      kind: "actions",
      cell: (member) => moreMenu(displayName(member), memberActions(context, member)),
    },
  ];
  const listsAll = powers.may("user:list");
  const beneath = listsAll && context.query.beneath === "true";
  if (beneath) columns.splice(1, 3, { title: "Belongs to", cell: belonging });
  const reach =
    listsAll &&
    h(
      "a",
      { href: withQuery(tenant.href("members"), beneath ? {} : { beneath: true }) },
      beneath ? "Only this tenant" : "Include tenants beneath",
    );
  const lead = listsAll
    ? `People with access to ${tenant.name} and all beneath it. Members of a tenant above have access too.`
    : "You may invite people here, but not list its members. These are the open invitations.";
  const none = listsAll
    ? empty(
        "members",
        "No members yet",
        "Only people with access from above can reach this tenant.",
      )
    : empty("mail", "No open invitations");
  const source = listsAll
    ? pages(path`tenants/${tenant.id}/users`, beneath ? { beneath } : {})
    : pages(path`tenants/${tenant.id}/invitations`);
  const whenEmpty = context.query.person ? nobodyMatches() : none;
  return page(
    { title: "Members", lead, actions: inviteButton },
    h(".toolbar", personSearch(context), reach),
    card({}, pagedTable("Members", columns, peopleSought(context, source), whenEmpty)),
  );
}
