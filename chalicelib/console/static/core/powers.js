// What the viewer may do on a tenant or device. This only chooses what to offer: the API decides.

import { get } from "./api.js";
import { baseOf, sectionDelegate } from "./catalogue.js";

export const powersOn = async (resource) =>
  powersFrom(await get("access/permissions", { resource }));

export function powersFrom(held) {
  const { permissions = [], narrowed = [], may_hand_out: handed = [] } = held ?? {};
  const bases = new Set(narrowed.map(baseOf));
  if (bases.has("device:claim")) bases.add("device:adopt");
  const holdsNarrowed = (name) => narrowed.includes(name) || narrowed.includes(name.split("@")[0]);
  const may = (...names) => names.some((name) => permissions.includes(name));
  return {
    /** Whether any one of these holds. */
    may,
    names: [...permissions, ...narrowed],
    any: permissions.length + narrowed.length > 0,
    /** Whether it holds at least for some blueprints. */
    mayForSome: (name) => may(name) || bases.has(name),
    /** Whether it may hold for this blueprint. A `*` stands for one that the viewer is not told. */
    mayFor: (name, blueprint) =>
      may(name) ||
      narrowed.some((form) => [`${name}/${blueprint}`, `${name}/*`].includes(form.split("@")[0])),
    /** The blueprints that it is narrowed to, as far as the viewer is told. */
    narrowedTo(name) {
      const forms = narrowed.filter((form) => baseOf(form) === name);
      const names = new Set(forms.map((form) => form.split(/[/@]/)[1]));
      return names.has("*") ? [] : [...names];
    },
    handsOut: (name) =>
      [name, baseOf(name), sectionDelegate(name)].some((form) => handed.includes(form)) ||
      (may("user:assignRoles") && holdsNarrowed(name)),
    assigns: [...permissions, ...narrowed].some(
      (name) => name === "user:assignRoles" || name.startsWith("delegate:"),
    ),
  };
}
