// Options for choosing a person, for a finder.

import { get } from "../core/api.js";
import { learnPerson } from "../core/names.js";
import { listedBeneath } from "../core/subtree.js";
import { matching } from "../ui/finder.js";
import { displayName } from "../ui/labels.js";

/** Searches the first 500 members of this tenant and those beneath it. A whole e-mail address
 * finds anyone whom the viewer may read. */
export function membersAround(context) {
  let nearby;
  return async (text) => {
    nearby ??= load(context).catch((error) => {
      nearby = null;
      throw error;
    });
    const found = matching(await nearby, text);
    if (found.length || !/^\S+@\S+\.\w{2,}$/.test(text)) return found;
    return (await get("users", { email: text })).items.map(optionOf);
  };
}

async function load(context) {
  const found =
    context.powers.may("user:list") && (await listedBeneath(context, "users", { limit: 500 })());
  const joined = (found.items ?? []).filter(({ principal }) => principal);
  const people = new Map([...joined, context.me].map((each) => [each.principal, optionOf(each)]));
  return [...people.values()].sort((one, other) => one.label.localeCompare(other.label));
}

function optionOf(who) {
  learnPerson(who);
  return { value: who.principal, label: displayName(who), detail: who.name && who.email };
}
