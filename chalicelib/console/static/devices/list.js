// The devices in a tenant and beneath it, as a table or a tree.

import { blueprintNames } from "../blueprints/names.js";
import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, words } from "../core/format.js";
import { setQuery, withQuery } from "../core/router.js";
import { commandMenu } from "../fleet/commanding.js";
import { SEARCHED_BY, findHref, noMatch } from "../fleet/find.js";
import { STATUSES, deviceColumns, sizedPages } from "../fleet/rows.js";
import { deviceTree } from "../fleet/tree.js";
import { button } from "../ui/button.js";
import { exportButton } from "../ui/exporting.js";
import { filterSelect, searchForm } from "../ui/filters.js";
import { card, page, tabs } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { empty } from "../ui/states.js";
import { claimDevice, createDevice } from "./adding.js";

const FILTERS = ["search", "status", "alerting", "blueprint"];
const ROWS = 100;

export default async function devices(context) {
  const { tenant, powers, query } = context;
  const isTree = query.view === "tree";
  const given = FILTERS.filter((name) => query[name] && !isTree);
  const filter = Object.fromEntries(given.map((name) => [name, query[name]]));
  // Whoever may not list them all is shown each device on which they hold anything.
  const fetchPage = powers.may("device:list")
    ? sizedPages(path`tenants/${tenant.id}/fleet`, filter)
    : sizedPages("fleet", { ...filter, tenant_id: tenant.id });
  const none = () => (given.length ? nothingPasses(context) : noDevices(context));
  const list = isTree
    ? deviceTree(context, fetchPage, none)
    : rows(context, filter, fetchPage, none);
  const views = [
    { title: "Table", href: tenant.href("devices"), chosen: !isTree },
    { title: "Tree", href: withQuery(tenant.href("devices"), { view: "tree" }), chosen: isTree },
  ];
  return page(
    {
      title: "Devices",
      actions: [
        powers.mayForSome("device:adopt") &&
          button("Claim", { symbol: "key", run: () => claimDevice(context) }),
        powers.mayForSome("device:create") &&
          button("New device", {
            kind: "primary",
            symbol: "add",
            run: () => createDevice(context),
          }),
      ],
    },
    h(
      ".toolbar",
      !isTree && (await filters(context)),
      h("span.spacer"),
      tabs("View", views, "segments"),
    ),
    card({}, list),
  );
}

async function filters(context) {
  const names = (await blueprintNames(context)) ?? [];
  return [
    searchForm("Search these devices", {
      value: context.query.search,
      placeholder: SEARCHED_BY,
      search: (search) => setQuery({ search }),
    }),
    filterSelect(context, "status", "Status", [["", "Any status"], ...Object.entries(STATUSES)]),
    filterSelect(context, "alerting", "Alerts", [
      ["", "Alerts or not"],
      ["true", "With open alerts"],
      ["false", "Without alerts"],
    ]),
    (names.length > 1 || context.query.blueprint) &&
      filterSelect(context, "blueprint", "Type of device", [
        ["", "Any type"],
        ...names.map((name) => [name, words(name)]),
      ]),
  ];
}

function rows(context, filter, fetchPage, none) {
  const { tenant, powers } = context;
  const address = path`tenants/${tenant.id}/fleet`;
  const listsAll = powers.may("device:list");
  let counted;
  // The summary counts what may be listed, which is all that an export or a command reaches.
  // Filtered or in part, it reads each device, so it is taken again only if the rows change.
  const about = async ({ items, cursor }) => {
    if (listsAll ? !cursor : !items.some(({ name }) => name)) return null;
    const cheap = listsAll && !Object.keys(filter).length;
    const rows = cursor ? null : items.length;
    if (cheap || counted?.rows !== rows)
      counted = { rows, ...(await get(`${address}/summary`, filter)) };
    return counted;
  };
  const caption = ({ items, cursor, about: summary }) => {
    const shown = { total: items.length, complete: !cursor };
    const { total, complete } = (listsAll && cursor && summary) || shown;
    const named = items.some(({ name }) => name);
    const listed = listsAll ? total : (summary?.total ?? 0);
    return h(
      ".caption",
      h("strong", complete ? count(total, "device") : `At least ${count(total, "device")}`),
      items.some(({ name }) => !name) &&
        h("span.muted", `You may open ${named ? "some" : "these"}, but not read their names.`),
      listed > 0 &&
        listed < total &&
        h("span.muted", `Exports and commands cover the ${listed} that you may list.`),
      h("span.spacer"),
      listed > 0 && [
        exportButton(`Devices of ${tenant.name}`, address, filter, {
          kind: "small",
          "data-key": "export",
        }),
        commandMenu(context, filter),
      ],
    );
  };
  const options = { size: ROWS, about, caption };
  return liveTable("Devices", deviceColumns(context), fetchPage, none, options);
}

function nothingPasses({ tenant, query: { search } }) {
  const clear = button("Clear the filters", { href: tenant.href("devices") });
  if (!search) return empty("search", "No device matches", null, clear);
  return noMatch(clear, button("Search everywhere", { href: findHref(search) }));
}

function noDevices({ tenant, powers }) {
  if (!["device:create", "device:adopt"].some(powers.mayForSome))
    return empty("device", "No devices to show", "They appear here once you are given access.");
  const text = "Claim one with the code that came with it, or create one.";
  const guide = powers.may("blueprint:list") && powers.may("device:list");
  return empty(
    "device",
    "No devices yet",
    text,
    guide && button("Show me the steps", { href: tenant.href("home") }),
  );
}
