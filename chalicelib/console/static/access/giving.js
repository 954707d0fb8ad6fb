// A new grant, from either side: choose the place for someone, or choose someone for a place.

import { pages, path } from "../core/api.js";
import { idOf } from "../core/format.js";
import { powersAt } from "../core/lookup.js";
import { nameOf } from "../core/names.js";
import { placesAround } from "../tenants/places.js";
import { ask } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { invalid } from "../ui/form.js";
import { displayName } from "../ui/labels.js";
import { toastProblem } from "../ui/toast.js";
import { editGrant } from "./terms.js";

/** `holder` is a person or a group. One of its `grants` at the chosen place is edited instead. */
export function giveAccess(context, holder, grants) {
  const { principal, name, email } = holder;
  ask({
    title: `Give ${displayName(holder)} access`,
    text: "Choose a tenant or a device. The access holds there, and on all beneath it.",
    fields: finder("Where", "scope", { search: placesAround(context), placeholder: "Search" }),
    action: "Next",
    async submit({ scope }) {
      if (!scope) throw invalid("scope", "Choose one from the list.");
      return { ref: scope, name: nameOf(scope), powers: await powersAt(context, scope) };
    },
    after(place) {
      const grant = grants.find(({ scope }) => scope === place.ref) ?? { isNew: true };
      editGrant(context, place, { ...grant, principal, name, email }).catch(toastProblem);
    },
  });
}

/** `place` is a device. The grid says who could hold a grant there, and what they hold already. */
export function addToDevice(context, place, after) {
  const columns = new Map();
  const search = async (text) => {
    const query = { search: text, order: "name", sections: "file", limit: 10 };
    const { items } = await pages(path`devices/${idOf(place.ref)}/grid`, query)();
    return items.map((column) => {
      columns.set(column.principal, column);
      const detail = column.name && column.email;
      return { value: column.principal, label: displayName(column), detail };
    });
  };
  ask({
    title: `Add someone to ${place.name}`,
    text: "Choose a member of its tenant. Anyone else is first invited there, under Members.",
    fields: finder("Who", "principal", { search, placeholder: "Search by name or address" }),
    action: "Next",
    submit({ principal }) {
      if (!principal) throw invalid("principal", "Choose someone from the list.");
      return columns.get(principal);
    },
    after: (column) =>
      editGrant(context, place, { ...column, isNew: !column.version }, after).catch(toastProblem),
  });
}
