// What one cell of the grid shows, and what it means in words.

import { describe } from "../core/catalogue.js";
import { words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { roleName } from "../ui/labels.js";
import { lacking } from "./companions.js";
import { mark } from "./marks.js";

const isDirect = (cell) => cell.sources.includes("direct");

export function cellMark(column, cell) {
  if (cell.sources.length) return mark("all", !isDirect(cell) && "indirect");
  if (!cell.narrowed.length) return mark("none");
  return mark(
    "some",
    !cell.narrowed.some((name) => column.permissions.includes(name)) && "indirect",
  );
}

const groupsOf = ({ through = [] }) =>
  through.flatMap((ref) => (nameOf(ref) ? `the group ${nameOf(ref)}` : [])).join(" and ");

/** What a permission that they are given lacks to be of use, as far as this grid can tell. */
export function cellLacks(column, name) {
  const holds = (each) => {
    const cell = column.cells[each];
    return !cell || cell.sources.length + cell.narrowed.length > 0;
  };
  return column.cells[name].sources.length > 0 && lacking(name, holds);
}

export function cellMeaning(column, cell) {
  const ways = {
    direct: "given directly",
    role: `given by the role ${roleName(column.role)}`,
    inherited: `inherited from ${nameOf(cell.inherited_from) ?? "a place above"}`,
    group: `given by ${groupsOf(cell) || "a group"}`,
    temporary: "given as temporary access",
  };
  const given = cell.sources.map((source) => ways[source]).join(", and ");
  if (!given)
    return cell.narrowed.length
      ? `only as “${cell.narrowed.map(describe).join("”, “")}”`
      : "not given";
  if (column.status === "pending") return `${given}, once they accept`;
  const paused = !cell.allowed && column.status && column.status !== "live";
  return paused ? `${given}, but not in force: ${words(column.status).toLowerCase()}` : given;
}

/** Why choosing this cell can change nothing, or null if it can. */
export function whyFixed(column, cell, name) {
  if (cell.sources.length && !column.permissions.includes(name)) {
    return `This is ${cellMeaning(column, cell)}${isDirect(cell) ? ", by a wider permission" : ""}. Change it there.`;
  }
  if (cell.may_change) return null;
  return column.locked_by
    ? `They have “${describe(column.locked_by) || column.locked_by}”, which you may not hand out here, so you cannot change any of their permissions.`
    : "You may not hand out or take away this permission for them here.";
}
