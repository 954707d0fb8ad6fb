// How the fleet is doing, and what needs someone's attention.

import { alertTable } from "../alerts/table.js";
import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { withQuery } from "../core/router.js";
import { firstSteps } from "../setup/first-steps.js";
import { button } from "../ui/button.js";
import { time, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { live, liveTable } from "../ui/live.js";
import { empty } from "../ui/states.js";
import { STATUSES, deviceColumns, deviceLink, sizedPages, whereabouts } from "./rows.js";

const FEW = { size: 6, most: 0 };
const COUNTS = [
  { name: "total", title: "Devices", filter: {} },
  { name: "online", title: STATUSES.online, filter: { status: "online" } },
  { name: "offline", title: STATUSES.offline, filter: { status: "offline" }, tone: "bad" },
  { name: "alerting", title: "With open alerts", filter: { alerting: true }, tone: "warn" },
  { name: "never_seen", title: STATUSES.never_seen, filter: { status: "never_seen" } },
];

export default async function home(context) {
  const { tenant } = context;
  const summarize = () => get(path`tenants/${tenant.id}/fleet/summary`);
  const first = await summarize();
  const steps = await firstSteps(context, first);
  const lead = !steps && `${tenant.name}, and everything in it. This page refreshes by itself.`;
  return page(
    { title: "Home", lead },
    steps,
    !(steps && !first.total) && live(summarize, (counts) => tiles(context, counts), { first }),
    // Until a device is heard, the steps take the page's requests, and only people raise alerts.
    (!steps || first.alerting > 0) &&
      h(
        ".columns",
        first.alerting !== null && alerts(context),
        !steps && first.offline !== null && offline(context),
      ),
  );
}

function tiles({ tenant }, counts) {
  const tile = ({ name, title, filter, tone }) =>
    counts[name] !== null &&
    h(
      "li",
      h(
        "a.count",
        { href: withQuery(tenant.href("devices"), filter), class: counts[name] > 0 && tone },
        h("span", `${title} `),
        h("strong", counts[name].toLocaleString(), !counts.complete && "+"),
      ),
    );
  return h("ul.counts", { "aria-label": "Counts" }, COUNTS.map(tile));
}

const seeAll = (what, href) =>
  button("See all", { kind: "small", href, "aria-label": `See all ${what}` });

function alerts(context) {
  const { tenant, powers } = context;
  const none = () => empty("check", "No open alerts");
  if (powers.may("alert:list")) {
    return card(
      {
        title: "Open alerts",
        note: "Newest first",
        actions: seeAll("alerts", tenant.href("alerts")),
      },
      alertTable(context, { cleared: false }, none, { ...FEW, brief: true }),
    );
  }
  const filter = { alerting: true };
  const href = withQuery(tenant.href("devices"), filter);
  const fetchPage = sizedPages(path`tenants/${tenant.id}/fleet`, filter);
  return card(
    { title: "Devices with open alerts", actions: seeAll("devices with alerts", href) },
    liveTable("Devices with open alerts", deviceColumns(context), fetchPage, none, FEW),
  );
}

function offline(context) {
  const { tenant } = context;
  const filter = { status: "offline" };
  const columns = [
    {
      title: "Device",
      cell: (row) => twoLines(deviceLink(context, row), whereabouts(context, row)),
    },
    { title: "Last seen", cell: ({ last_seen_at }) => time(last_seen_at) },
  ];
  const href = withQuery(tenant.href("devices"), filter);
  const fetchPage = sizedPages(path`tenants/${tenant.id}/fleet`, filter);
  const none = () => empty("check", "Nothing is offline");
  return card(
    { title: "Offline", note: "Silent for too long", actions: seeAll("offline devices", href) },
    liveTable("Offline devices", columns, fetchPage, none, FEW),
  );
}
