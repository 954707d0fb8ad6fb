// Permissions in words, section by section.

import { baseOf, describe, sections } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../ui/icons.js";
import { twoLines } from "../ui/labels.js";

const FEW = 8;

// For those who may hand out roles, or ask for one, but not list them.
export const END_USER = {
  name: "end-user",
  permissions: ["device:read", "device:list", "device:readData", "device:control"],
};
export const BUILT_IN = [
  { name: "owner", description: "Sees everything, and sets other people's permissions." },
  END_USER,
  { name: "member", permissions: [] },
];

/** With `folded`, a long list waits behind its count. */
export function permissionList(permissions, { folded = false } = {}) {
  const line = (name) => h("li", twoLines(describe(name) || name, h("code", name)));
  const list = sections().map(({ name, title }) => {
    const names = permissions.filter((each) => baseOf(each).startsWith(`${name}:`));
    return names.length > 0 && h(".carried", h("h3", title), h("ul", names.map(line)));
  });
  if (!folded || permissions.length <= FEW) return h("div", list);
  const summary = h("summary", icon("right"), count(permissions.length, "permission"));
  return h("details.fold.permission-fold", summary, list);
}

/** A role in a few lines, for whoever is about to hand it out or ask for it. */
export function roleSummary({ description, permissions }) {
  const meanings = permissions?.map((name) => h("li", icon("check"), describe(name) || name)) ?? [];
  const list = meanings.length > 0 && h("ul.allows", meanings);
  return [
    description && h("p", description),
    permissions?.length === 0 && !description && h("p", "This role allows nothing by itself."),
    meanings.length > FEW
      ? h("details.fold", h("summary", icon("right"), count(meanings.length, "permission")), list)
      : list,
  ];
}
