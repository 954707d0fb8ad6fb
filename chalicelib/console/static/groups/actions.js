// Making, changing and deleting groups, and choosing who is in one.

import { WAITS, isRequest, termsInBrief } from "../access/terms.js";
import { all, get, patch, path, post, put, remove } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { byName, count, folded } from "../core/format.js";
import { Problem } from "../core/http.js";
import { inPlainWords } from "../core/problems.js";
import { go, refresh, to } from "../core/router.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { checkbox, field, input, invalid, textarea } from "../ui/form.js";
import { displayName, twoLines } from "../ui/labels.js";
import { notice } from "../ui/states.js";

const NAMED_GRANTS = 3;

const fieldsOf = (group) => [
  field("Name", input("name", { required: true, value: group?.name })),
  field("Description (optional)", textarea("description", { value: group?.description })),
];

export function createGroup({ tenant, powers }) {
  ask({
    title: `New group in ${tenant.name}`,
    fields: fieldsOf(null),
    action: "Create",
    submit: (values, options) => post(path`tenants/${tenant.id}/groups`, values, options),
    after: ({ id }) => (powers.may("group:read") ? go(tenant.href(`groups/${id}`)) : refresh()),
  });
}

export function groupActions({ powers }, group) {
  const address = path`groups/${group.id}`;
  const { version } = group;
  const edit = () =>
    ask({
      title: `Edit ${group.name}`,
      fields: fieldsOf(group),
      action: "Save",
      submit: (values) => patch(address, values, { version }),
    });
  const drop = () =>
    confirmDanger({
      title: `Delete the group ${group.name}?`,
      text: "Its people lose what it gives them at once. A Company Admin can restore it.",
      action: "Delete",
      submit: () => remove(address, { version }),
      after: () => go(to`t/${group.tenant_id}/groups`, { changed: true }),
    });
  return [
    powers.may("group:update") && { label: "Edit", run: edit },
    powers.may("group:delete") && { label: "Delete", danger: true, run: drop },
  ];
}

export function takeOut(group, member) {
  confirmDanger({
    title: `Take ${displayName(member)} out of ${group.name}?`,
    text: "They lose what the group gives. Their other access stays.",
    action: "Take out",
    submit: () => remove(path`groups/${group.id}/members/${member.principal}`),
  });
}

export async function addPeople({ powers }, group, grants) {
  const chooser = await (powers.may("user:list") ? fromTheMembers(group) : byAddress());
  const added = new Set();
  let waits = false;
  const add = async (who) => {
    const address = path`groups/${group.id}/members/${who.principal}`;
    // With the version, nobody is handed a grant that the group got after this page was drawn.
    if (isRequest(await put(address, undefined, { version: group.version }))) waits = true;
    added.add(who.principal);
  };
  ask({
    title: `Add people to ${group.name}`,
    fields: [chooser.fields, grants.length > 0 && notice("info", "They get ", gifts(grants), ".")],
    action: "Add",
    async submit(values) {
      for (const who of await chooser.chosen(values)) {
        if (added.has(who.principal)) continue;
        await add(who).catch((error) => {
          if (added.size) refresh();
          const done = added.size ? `Added ${count(added.size, "person", "people")}. ` : "";
          const detail = `${done}${displayName(who)} was not added. ${inPlainWords(error).text}`;
          throw new Problem({ detail });
        });
      }
      const joined = added.size - waits;
      const parts = [joined > 0 && `Added ${count(joined, "person", "people")}.`];
      return [...parts, waits && `As for you: ${WAITS}`].filter(Boolean).join(" ");
    },
  });
}

function gifts(grants) {
  const named = grants
    .slice(0, NAMED_GRANTS)
    .map((grant, index) => [
      index > 0 && ", ",
      termsInBrief(grant),
      ` on ${grant.scope_name ?? "a device"}`,
    ]);
  return [named, grants.length > NAMED_GRANTS && `, and ${grants.length - NAMED_GRANTS} more`];
}

async function fromTheMembers(group) {
  const [everyone, inside] = await Promise.all([
    all(path`tenants/${group.tenant_id}/users`),
    all(path`groups/${group.id}/members`),
  ]);
  const taken = new Set(inside.map(({ principal }) => principal));
  const rows = everyone
    .filter(({ principal }) => principal && !taken.has(principal))
    .map((who) => ({ who, name: displayName(who) }))
    .sort(byName)
    .map((row) => ({
      ...row,
      label: checkbox(null, twoLines(row.name, row.who.name && row.who.email)),
    }));
  const chosen = () => rows.filter(({ label }) => label.control.checked).map(({ who }) => who);
  const tally = h("p.hint", { role: "status" });
  const recount = () => fill(tally, `${chosen().length} of ${rows.length} chosen`);
  const search = h("input", {
    type: "search",
    placeholder: "Find a person",
    "aria-label": "Find a person",
    onkeydown: (event) => event.key === "Enter" && event.preventDefault(),
    oninput() {
      for (const { who, label } of rows)
        label.hidden = !folded(`${who.name} ${who.email}`).includes(folded(search.value.trim()));
    },
  });
  const list = h(
    ".checklist",
    { role: "group", "aria-label": "Members", onchange: recount },
    rows.map(({ label }) => label),
  );
  recount();
  return {
    fields: rows.length ? [search, list, tally] : h("p.muted", "Every member is in it already."),
    chosen() {
      if (!chosen().length) throw new Problem({ detail: "Choose at least one person." });
      return chosen();
    },
  };
}

function byAddress() {
  return {
    fields: field("E-mail", input("email", { type: "email", required: true })),
    async chosen({ email }) {
      const { items } = await get("users", { email });
      if (!items.length) throw invalid("email", "You can see no member with that address.");
      return items;
    },
  };
}
