// One group: what it gives, and who is in it.

import { giveAccess } from "../access/giving.js";
import { holdingsTable } from "../access/holdings.js";
import { all, get, pages, path } from "../core/api.js";
import { idOf } from "../core/format.js";
import { learnPerson } from "../core/names.js";
import { to } from "../core/router.js";
import { button } from "../ui/button.js";
import { filteredTable } from "../ui/filtered.js";
import { badge, displayName, person, status, time } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { addPeople, groupActions, takeOut } from "./actions.js";

export default async function groupPage(context) {
  const { tenant, powers, params } = context;
  const address = path`groups/${params.group}`;
  const [group, grants] = await Promise.all([get(address), all(`${address}/grants`)]);
  learnPerson(group);
  const live = !group.deleted_at;
  const sets = live && powers.may("group:setMembers");
  const small = (label, run) =>
    button(label, { kind: "small", symbol: "add", run, "data-key": label });
  return page(
    {
      title: group.name,
      trail: [powers.may("group:list") && ["Groups", to`t/${group.tenant_id}/groups`]],
      badges: !live && status("deleted"),
      lead: group.description,
      actions: live && moreMenu(group.name, groupActions(context, group), { kind: "square" }),
    },
    card(
      {
        title: "What it gives",
        actions:
          live && powers.assigns && small("Give access", () => giveAccess(context, group, grants)),
      },
      grants.length
        ? holdingsTable(context, group, grants)
        : empty(
            "key",
            "Nothing yet",
            `Give it access to ${tenant.name}, a site or single devices.`,
          ),
    ),
    card(
      {
        title: "People",
        actions: sets && small("Add people", () => addPeople(context, group, grants)),
      },
      members(context, group, sets),
    ),
  );
}

function members({ me, tenant, powers }, group, sets) {
  const opens = powers.may("user:read", "user:list", "access:review");
  const who = (member) =>
    person(
      member,
      member.principal === me.principal && badge("You"),
      opens && tenant.href(`members/${idOf(member.principal)}`),
    );
  const out = (member) =>
    button("Take out", {
      kind: "small",
      "aria-label": `Take out ${displayName(member)}`,
      run: () => takeOut(group, member),
    });
  return filteredTable({
    label: "People",
    nouns: ["person", "people"],
    search: { name: "person", label: "Find a person" },
    columns: [
      { title: "Person", cell: who },
      { title: "Membership", cell: (member) => status(member.status) },
      { title: "Added", cell: ({ added_at }) => time(added_at) },
      sets && { title: "Actions", kind: "actions", cell: out },
    ],
    fetchPage: pages(path`groups/${group.id}/members`, { limit: 500 }),
    nameOf: displayName,
    textOf: ({ name, email }) => `${name} ${email}`,
    none: empty("members", "Nobody is in it"),
  });
}
