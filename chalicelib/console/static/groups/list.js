// A tenant's groups.

import { pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { learnPerson } from "../core/names.js";
import { othersBeneath } from "../tenants/others.js";
import { button } from "../ui/button.js";
import { filteredTable } from "../ui/filtered.js";
import { time, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { createGroup, groupActions } from "./actions.js";

export default function groups(context) {
  const { tenant, powers } = context;
  const name = (group) => {
    learnPerson(group);
    const href = tenant.href(`groups/${group.id}`);
    const title = powers.may("group:read") ? h("a.name", { href }, group.name) : group.name;
    return twoLines(title, group.description);
  };
  const actions = (group) => moreMenu(group.name, groupActions(context, group));
  const list = filteredTable({
    label: "Groups",
    nouns: ["group"],
    search: { name: "group", label: "Find a group" },
    columns: [
      { title: "Group", cell: name },
      { title: "Created", cell: ({ created_at }) => time(created_at) },
      { title: "Actions", kind: "actions", cell: actions },
    ],
    fetchPage: pages(path`tenants/${tenant.id}/groups`, { limit: 500 }),
    nameOf: (group) => group.name,
    textOf: (group) => `${group.name} ${group.description}`,
    none: empty("group", "No groups yet", "Make one for a team, such as the night shift."),
  });
  return page(
    {
      title: "Groups",
      lead: "Give access to a group once, and everyone in it has it.",
      actions:
        powers.may("group:create") &&
        button("New group", { kind: "primary", symbol: "add", run: () => createGroup(context) }),
    },
    card({}, list),
    othersBeneath(context, "groups", "groups"),
  );
}
