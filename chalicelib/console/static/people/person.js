// Everything that one person can reach: where, with what, and how they came by it.

import { giveAccess } from "../access/giving.js";
import { holdingsTable } from "../access/holdings.js";
import { permissionList } from "../access/listing.js";
import { all, get, pages, path } from "../core/api.js";
import { describe } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { byName } from "../core/format.js";
import { learnPerson, nameOf } from "../core/names.js";
import { noteQuery } from "../core/router.js";
import { listedBeneath } from "../core/subtree.js";
import { deviceLink, deviceName, whereabouts } from "../fleet/rows.js";
import { askForAccess } from "../temporary/asking.js";
import { button } from "../ui/button.js";
import { filteredTable } from "../ui/filtered.js";
import { select } from "../ui/form.js";
import { badge, displayName, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty, later } from "../ui/states.js";
import { memberActions } from "./member-actions.js";

const QUESTIONS = ["readData", "read", "readHistory", "control", "update", "delete"].map(
  (action) => `device:${action}`,
);

export default async function personPage(context) {
  const { me, tenant, powers, params } = context;
  const id = params.user ?? me.id;
  const own = id === me.id;
  const address = path`users/${id}`;
  const [who, held, groups] = await Promise.all([
    own ? me : profile(context, id),
    all(`${address}/access`),
    own || powers.may("user:read") ? all(`${address}/groups`) : [],
  ]);
  learnPerson(who);
  const { principal, email } = who;
  const membership = who.tenants.find(({ tenant_id }) => tenant_id === tenant.id);
  const member = membership && { ...membership, id, principal, name: who.name, email };
  const name = displayName(who);
  const give = () =>
    giveAccess(
      context,
      who,
      held.filter(({ through }) => !through),
    );
  const none = empty("lock", "No access", "There is no grant that you can see.");
  return page(
    {
      title: params.user ? name : "Your access",
      trail: [params.user && powers.may("user:list") && ["Members", tenant.href("members")]],
      badges: own && params.user && badge("You"),
      lead: who.name && who.email,
      actions: [
        own && button("Ask for access", { symbol: "clock", run: () => askForAccess(context) }),
        !own && powers.assigns && button("Give access", { kind: "primary", run: give }),
        member && params.user && moreMenu(name, memberActions(context, member), { kind: "square" }),
      ],
    },
    card(
      {
        title: "Access",
        note: `Each holds on that place and all beneath it.${own ? "" : " Those beyond your own reach are left out."}`,
      },
      held.length ? holdingsTable(context, who, held) : none,
    ),
    h(
      groups.length ? ".columns" : ".stack",
      h(
        ".stack",
        own && mayDo(context),
        (own || powers.may("access:check")) && devices(context, who),
      ),
      groups.length > 0 && card({ title: "Groups" }, groups.sort(byName).map(groupLine(context))),
    ),
  );
}

async function profile(context, id) {
  const { may } = context.powers;
  if (may("user:read") || !may("user:list", "access:review")) return get(path`users/${id}`);
  const listed = may("user:list") && (await listedBeneath(context, "users", { limit: 500 })());
  const found = listed.items?.find((each) => each.id === id);
  return found ?? { id, principal: `user:${id}`, tenants: [] };
}

const groupLine =
  ({ tenant, powers }) =>
  ({ id, name, description }) =>
    h(
      ".setting",
      twoLines(
        powers.may("group:read") ? h("a", { href: tenant.href(`groups/${id}`) }, name) : name,
        description,
      ),
    );

function mayDo({ tenant, powers }) {
  const title = `What you may do throughout ${tenant.name}`;
  return powers.any && card({ title }, permissionList(powers.names, { folded: true }));
}

function devices(context, { principal }) {
  const { me, tenant, query } = context;
  const lowered = (text) => text.charAt(0).toLowerCase() + text.slice(1);
  const question = select(
    "may",
    QUESTIONS.map((name) => [name, `May ${lowered(describe(name))}`]),
    {
      value: QUESTIONS.includes(query.may) ? query.may : QUESTIONS[0],
      "aria-label": "Permission",
      onchange() {
        noteQuery({ may: question.value });
        list.reload();
      },
    },
  );
  const called = ({ device_id: id, name }) => deviceName({ id, name });
  const place = ({ blueprint, tenant_id }) =>
    whereabouts(context, { blueprint, tenant_id, tenant_name: nameOf(`tenant:${tenant_id}`) });
  const columns = [
    {
      title: "Device",
      cell: (row) => twoLines(deviceLink(context, { ...row, id: row.device_id }), place(row)),
    },
  ];
  const whose = principal !== me.principal && { principal };
  const about = { within: tenant.ref, limit: 500, ...whose };
  const list = later(() =>
    filteredTable({
      label: "Devices",
      nouns: ["device"],
      search: { name: "device", label: "Search these devices" },
      columns,
      fetchPage: pages("access/devices", { ...about, permission: question.value }),
      // The rest of the page leaves one call for this.
      pagesAtFirst: 1,
      nameOf: called,
      textOf: (row) => `${called(row)} ${place(row)}`,
      none: empty("device", "No such device"),
    }),
  );
  return card({ title: `Devices in ${tenant.name}`, actions: question }, list);
}
