// One audit entry in full, with what changed.

import { permissionDiff } from "../access/impact.js";
import { h } from "../core/dom.js";
import { exactTime, idOf, kindOf, shortRef, valueText, words } from "../core/format.js";
import { nameOf, withNames } from "../core/names.js";
import { to, withQuery } from "../core/router.js";
import { titleOf } from "../requests/summary.js";
import { copyable } from "../ui/button.js";
import { dialog } from "../ui/dialog.js";
import { displayName, roleName } from "../ui/labels.js";
import { facts } from "../ui/layout.js";
import { notice } from "../ui/states.js";
import { table } from "../ui/table.js";
import { phrase } from "./phrases.js";

export function actorOf({ actor, actor_name, actor_email }) {
  const system = actor.startsWith("system:") && `Fleetward (${idOf(actor)})`;
  return { principal: actor, name: actor_name ?? (system || null), email: actor_email };
}

/** A subject that has no name today, or none for this reader, may have had one in the entry. */
export function subjectOf({ subject, subject_name, subject_email, before, after }) {
  const recorded = [after?.name, before?.name, after?.email, before?.email].find(
    (each) => each && typeof each === "string",
  );
  if (kindOf(subject) === "request") return after?.action ? titleOf(after) : shortRef(subject);
  if (kindOf(subject) === "role") return after?.title || before?.title || roleName(idOf(subject));
  return subject_name || subject_email || recorded || shortRef(subject);
}

export function showEntry({ tenant, powers }, entry) {
  const filter = (query, text) => h("a", { href: withQuery(tenant.href("audit"), query) }, text);
  const request =
    entry.request_id &&
    powers.may("request:read") &&
    h("a", { href: to`requests/${entry.request_id}` }, "An approval request");
  const scope = entry.after?.scope ?? entry.before?.scope;
  const content = h(
    ".stack",
    entry.refusal && notice("bad", withNames(entry.refusal.detail ?? "It was refused.")),
    facts([
      ["When", exactTime(entry.at)],
      ["Who", filter({ actor: entry.actor }, displayName(actorOf(entry)))],
      ["Subject", filter({ subject: entry.subject }, subjectOf(entry))],
      ["Tenant", entry.tenant_name],
      ["Grant on", scope && shown(scope)],
      ["Action", h("code", entry.action)],
      ["Through", request],
      [
        "Under",
        entry.temporary_access?.map((id) =>
          h("div", h("a", { href: to`requests/${id}` }, "Temporary access")),
        ),
      ],
      ["API call", entry.call_id && copyable(entry.call_id, "call id")],
    ]),
    changes(entry.before ?? {}, entry.after ?? {}),
  );
  dialog(phrase(entry), content, { wide: true });
}

function shown(value, key) {
  const name = typeof value === "string" && (key === "role" ? roleName(value) : nameOf(value));
  return name ? h("span", { title: value }, name) : h("code", valueText(value));
}

function changes(before, after) {
  const differs = (key) =>
    JSON.stringify(before[key] ?? null) !== JSON.stringify(after[key] ?? null);
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])].filter(differs);
  const [had, has] = [before, after].map(({ permissions }) =>
    Array.isArray(permissions) ? permissions : [],
  );
  const diff = {
    added: has.filter((name) => !had.includes(name)),
    removed: had.filter((name) => !has.includes(name)),
  };
  const rows = keys.filter((key) => !["permissions", "version"].includes(key));
  const columns = [
    { title: "Field", cell: words },
    { title: "Before", kind: "wide", cell: (key) => shown(before[key], key) },
    { title: "After", kind: "wide", cell: (key) => shown(after[key], key) },
  ];
  return [
    diff.added.length + diff.removed.length > 0 && permissionDiff(diff),
    rows.length > 0 && h(".card", table("Changes", columns, rows)),
  ];
}
