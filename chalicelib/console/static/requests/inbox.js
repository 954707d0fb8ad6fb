// Requests: those that wait, temporary access that runs, and those that have ended.

import { pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { to, withQuery } from "../core/router.js";
import { askForAccess } from "../temporary/asking.js";
import { button } from "../ui/button.js";
import { badge, person, time, twoLines } from "../ui/labels.js";
import { card, page, tabs } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { decisions, standing } from "./deciding.js";
import { requesterOf, titleOf } from "./summary.js";
import { redrawOnChange } from "./watching.js";

export default function inbox(context) {
  const { tenant, query } = context;
  const views = viewsOf(context);
  const shown = views.find(({ name }) => name === query.show) ?? views[0];
  const links = views.map((view) => ({
    ...view,
    href: withQuery(tenant.href("requests"), { show: view.name }),
    chosen: view === shown,
  }));
  return page(
    {
      title: "Requests",
      lead: "An admin here approves temporary access. A Super Admin approves changes to roles, and to one's own access.",
      actions: button("Ask for access", { symbol: "clock", run: () => askForAccess(context) }),
    },
    tabs("Requests", links),
    card({}, pagedTable("Requests", columnsOf(context), shown.source, shown.none)),
  );
}

function viewsOf({ tenant, powers }) {
  const temporary = (status) => pages("access-requests", { tenant_id: tenant.id, status });
  const everyone = (status) => pages(path`tenants/${tenant.id}/requests`, { status });
  const readsAll = powers.may("request:read");
  return [
    {
      name: "waiting",
      title: "Waiting",
      source: readsAll ? everyone("pending") : temporary("waiting"),
      none: empty(
        "check",
        "Nothing is waiting",
        `Requests from ${tenant.name} and all beneath it appear here.`,
      ),
    },
    {
      name: "running",
      title: "Running",
      source: temporary("running"),
      none: empty("clock", "No temporary access is running"),
    },
    {
      name: "all",
      title: "All",
      source: readsAll ? everyone() : temporary(),
      none: empty("inbox", "No requests yet"),
    },
    {
      name: "mine",
      title: "Yours",
      source: pages("me/requests"),
      none: empty("inbox", "You have made no requests"),
    },
  ];
}

function columnsOf({ me }) {
  const about = (request) => {
    const link = h("a.name", { href: to`requests/${request.id}` }, titleOf(request));
    if (request.status === "applying") redrawOnChange(link, request);
    const detail = [request.tenant_name, request.temporary_access?.reason];
    return twoLines(link, h("span.clamped", detail.filter(Boolean).join(" · ")));
  };
  // Any other request is decided on its own page, beside its impact.
  const actions = (request) =>
    request.temporary_access && decisions(me, request, null, { small: true });
  return [
    { title: "Request", cell: about },
    { title: "From", kind: "wider", cell: (request) => person(requesterOf(request)) },
    { title: "Permissions", kind: "slim", cell: tally },
    {
      title: "Status",
      cell: (request) =>
        twoLines(standing(request), h("span.unbroken", "Asked ", time(request.created_at))),
    },
    { title: "Actions", kind: "actions", cell: actions },
  ];
}

function tally({ added, removed }) {
  if (!added.length && !removed.length) return h("span.muted", "Unchanged");
  return h(
    "span.chips",
    added.length > 0 && badge(`+${added.length}`, "good"),
    removed.length > 0 && badge(`−${removed.length}`, "bad"),
  );
}
