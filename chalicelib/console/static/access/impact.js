// What a change adds and takes away, and whom that reaches.

import { describe } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { count, dateTime } from "../core/format.js";
import { person } from "../ui/labels.js";
import { showMore } from "../ui/table.js";

const SHOWN_AT_FIRST = 12;

export function permissionDiff({ added, removed }) {
  if (!added.length && !removed.length)
    return h("p.muted", "No permission is added or taken away.");
  const line = (name, tone, sign, word) =>
    h(
      "li",
      { class: tone },
      h("b", { role: "img", "aria-label": word }, sign),
      h("span", describe(name)),
      h("code", name),
    );
  return h(
    "ul.diff",
    {
      "aria-label": "Permission changes",
      tabindex: added.length + removed.length > SHOWN_AT_FIRST ? 0 : null,
    },
    added.map((name) => line(name, "good", "+", "Added")),
    removed.map((name) => line(name, "bad", "−", "Removed")),
  );
}

/** `fetchPage` gets the pages after `first`. */
export function impactList(first, fetchPage) {
  if (!first.items.length && !first.next_cursor)
    return h("p.muted", "Nobody whom you can see is affected.");
  const list = h("ul.impact", { "aria-label": "Who is affected" }, first.items.map(holder));
  return h(
    "div",
    list,
    showMore(first, fetchPage, (page) => list.append(...page.items.map(holder))),
  );
}

function holder(row) {
  const reach =
    row.devices > 0 && `${row.counts_complete ? "" : "at least "}${count(row.devices, "device")}`;
  const group = row.through?.startsWith("group:") && `through ${row.through_name}`;
  const same = !row.gains.length && !row.losses.length;
  return h(
    "li",
    person(row),
    h(
      ".impact-shifts",
      h(
        "small.muted",
        [`In ${row.scope_name ?? "a device"}`, group, reach].filter(Boolean).join(" · "),
      ),
      same
        ? h("span.muted", "Nothing changes for them today.")
        : h(".chips", shifts(row.gains, "good", "+"), shifts(row.losses, "bad", "−")),
    ),
  );
}

function shifts(list, tone, sign) {
  const chip = ({ permission, effective_at }) =>
    h(
      "code.chip",
      { class: tone },
      `${sign} ${permission}`,
      effective_at && ` from ${dateTime(effective_at)}`,
    );
  const rest = list.length - SHOWN_AT_FIRST;
  return [
    list.slice(0, SHOWN_AT_FIRST).map(chip),
    rest > 0 && h("small.chip", { class: tone }, `and ${rest} more`),
  ];
}
