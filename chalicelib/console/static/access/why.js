// "Why can or can't this person do this?": the question, and the answer.

import { get, pages, path, post } from "../core/api.js";
import { describe, sections } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { idOf, kindOf } from "../core/format.js";
import { powersAt } from "../core/lookup.js";
import { learnPerson, nameOf } from "../core/names.js";
import { setQuery } from "../core/router.js";
import { membersAround } from "../people/directory.js";
import { placesAround } from "../tenants/places.js";
import { filteredTable } from "../ui/filtered.js";
import { finder, matching } from "../ui/finder.js";
import { field, input } from "../ui/form.js";
import { displayName, person, roleName } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { askButton, empty, later } from "../ui/states.js";
import { accessPath } from "./path.js";

const ASKED_OF_A_PLACE = [
  "device:create",
  "device:createRelationship",
  "device:adopt",
  "device:claim",
  "tenant:create",
  "device:register",
];

export default async function why(context) {
  const { me, tenant, query } = context;
  const question = {
    principal: query.principal ?? me.principal,
    permission: query.permission ?? "device:readData",
    resource: query.resource ?? tenant.ref,
    blueprint: (ASKED_OF_A_PLACE.includes(query.permission) && query.blueprint) || null,
  };
  const powers = await powersAt(context, question.resource);
  await lookUpPerson(question.principal, powers);
  return page(
    {
      title: "Explain access",
      lead: "Why someone can or can't do something, from where they were given it down to the device.",
    },
    card({ padded: true }, h(".fields", questionFields(context, question))),
    card(
      { padded: true },
      later(() => answer(context, question)),
    ),
    powers.may("access:review") && card({ title: "Everyone who can" }, holders(question)),
  );
}

async function lookUpPerson(principal, powers) {
  if (nameOf(principal) || kindOf(principal) !== "user" || !powers.may("user:read")) return;
  // They may lie beyond the viewer's reach. The answer then names them by their ref.
  await get(path`users/${idOf(principal)}`).then(learnPerson, () => {});
}

function questionFields(context, { principal, permission, resource, blueprint }) {
  const choice = (label, name, value, shown, search) =>
    finder(label, name, {
      search,
      chosen: { value, label: shown ?? value },
      onChoose: (chosen) => setQuery({ [name]: chosen }),
    });
  const permissions = sections().flatMap(({ entries }) =>
    entries.map(({ name, description }) => ({ value: name, label: description, detail: name })),
  );
  const onchange = ({ target }) => setQuery({ blueprint: target.value.trim() });
  return [
    context.powers.may("access:check")
      ? choice("Who", "principal", principal, displayName({ principal }), membersAround(context))
      : field("Who", input(null, { readonly: true, value: displayName({ principal }) })),
    choice("Wants to", "permission", permission, describe(permission), (text) =>
      matching(permissions, text),
    ),
    choice("Where", "resource", resource, nameOf(resource), placesAround(context)),
    ASKED_OF_A_PLACE.includes(permission) &&
      field("With a device of the blueprint", input("blueprint", { value: blueprint, onchange })),
  ];
}

async function answer({ me }, question) {
  const owner = question.permission.endsWith("Own") ? question.principal : null;
  const result = await post("check", { ...question, owner });
  const lacks = !result.allowed && !["suspended", "deleted"].includes(result.reason.code);
  const ask =
    lacks &&
    question.principal === me.principal &&
    askButton(question.resource, question.permission);
  return h(".stack", accessPath(question, result), ask && h(".row", ask));
}

function holders({ permission, resource, blueprint }) {
  const who = (holder) => {
    learnPerson(holder);
    return person(holder);
  };
  const columns = [
    { title: "Person", cell: who },
    {
      title: "Grant on",
      cell: ({ scope }) => nameOf(scope ?? "") ?? h("span.muted", "A place above"),
    },
    {
      title: "Through",
      cell({ scope, role, through, through_name }) {
        if (through?.startsWith("temporary:")) return "Temporary access";
        if (through) return `The group ${through_name}`;
        return scope && (role ? `The role ${roleName(role)}` : "A direct permission");
      },
    },
  ];
  const fetchPage = pages("access/principals", { permission, resource, blueprint, limit: 500 });
  return filteredTable({
    label: "Everyone who can",
    nouns: ["person", "people"],
    search: { name: "person", label: "Find a person" },
    columns,
    fetchPage,
    nameOf: displayName,
    textOf: ({ name, email }) => `${name ?? ""} ${email ?? ""}`,
    none: empty("members", "Nobody can"),
  });
}
