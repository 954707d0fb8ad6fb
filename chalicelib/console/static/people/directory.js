// Options for choosing a person, for a finder.

import { all, get, path } from "../core/api.js";
import { learnPerson } from "../core/names.js";
import { tenantsBeneath } from "../core/subtree.js";
import { matching } from "../ui/finder.js";
import { displayName } from "../ui/labels.js";

const NEARBY_TENANTS = 12;

/** Searches the members of this tenant and the first few beneath it. A whole e-mail address finds
 * anyone whom the viewer may read. */
export function membersAround(context) {
  let nearby;
  return async (text) => {
    nearby ??= await load(context);
    const found = matching(nearby, text);
    if (found.length || !/^\S+@\S+\.\w{2,}$/.test(text)) return found;
    return (await get("users", { email: text })).items.map(optionOf);
  };
}

async function load(context) {
  const tenants = context.powers.may("user:list") ? (await tenantsBeneath(context)()).items : [];
  const lists = await Promise.all(
    tenants.slice(0, NEARBY_TENANTS).map(({ id }) => all(path`tenants/${id}/grants`)),
  );
  const people = new Map(
    [...lists.flat(), context.me].map((each) => [each.principal, optionOf(each)]),
  );
  return [...people.values()].sort((one, other) => one.label.localeCompare(other.label));
}

function optionOf(who) {
  learnPerson(who);
  return { value: who.principal, label: displayName(who), detail: who.name && who.email };
}
