// Requests: those that wait, and those that have ended.

import { pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { to, withQuery } from "../core/router.js";
import { badge, person, status, time, twoLines } from "../ui/labels.js";
import { card, page, tabs } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { requesterOf, titleOf } from "./summary.js";

const COLUMNS = [
  {
    title: "Request",
    cell: (request) =>
      twoLines(
        h("a.name", { href: to`requests/${request.id}` }, titleOf(request)),
        request.tenant_name,
      ),
  },
  { title: "From", cell: (request) => person(requesterOf(request)) },
  { title: "Permissions", cell: tally },
  { title: "Asked", cell: ({ created_at }) => time(created_at) },
  { title: "Status", cell: (request) => status(request.status) },
];

export default function inbox({ tenant, powers, query }) {
  const everyone = path`tenants/${tenant.id}/requests`;
  const views = [
    powers.may("request:read") && {
      name: "waiting",
      title: "Waiting",
      source: pages(everyone, { status: "pending" }),
      none: empty(
        "check",
        "Nothing is waiting",
        `Requests from ${tenant.name} and all beneath it appear here.`,
      ),
    },
    powers.may("request:read") && {
      name: "all",
      title: "All",
      source: pages(everyone),
      none: empty("inbox", "No requests yet"),
    },
    {
      name: "mine",
      title: "Yours",
      source: pages("me/requests"),
      none: empty("inbox", "You have made no requests"),
    },
  ].filter(Boolean);
  const shown = views.find(({ name }) => name === query.show) ?? views[0];
  const links = views.map((view) => ({
    ...view,
    href: withQuery(tenant.href("requests"), { show: view.name }),
    chosen: view === shown,
  }));
  return page(
    {
      title: "Requests",
      lead: "Changes to roles, and to one's own access, wait for a Super Admin.",
    },
    views.length > 1 && tabs("Requests", links),
    card({}, pagedTable("Requests", COLUMNS, shown.source, shown.none)),
  );
}

function tally({ added, removed }) {
  if (!added.length && !removed.length) return h("span.muted", "Unchanged");
  return h(
    "span.chips",
    added.length > 0 && badge(`+${added.length}`, "good"),
    removed.length > 0 && badge(`−${removed.length}`, "bad"),
  );
}
