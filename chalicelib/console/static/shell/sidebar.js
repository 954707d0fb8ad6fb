// The company switcher, the pages that the viewer is offered, and their own menu.

import { h } from "../core/dom.js";
import { byName, words } from "../core/format.js";
import { to } from "../core/router.js";
import { signOut } from "../core/session.js";
import { findBox } from "../fleet/find.js";
import { icon, logo } from "../ui/icons.js";
import { avatar, badge, displayName, roleName, twoLines } from "../ui/labels.js";
import { menu } from "../ui/menu.js";
import { GROUPS, isHidden, offeredPages, sectionOf } from "./pages.js";

export function sidebar(context, section) {
  const finds = context.tenant && !isHidden({ under: "devices" }, context);
  return [
    logo(),
    switcher(context),
    finds && findBox(),
    navigation(context, section),
    ownMenu(context),
  ];
}

function switcher({ me, tenant }) {
  if (!me.tenants.length) return null;
  const membership = ({ tenant_id, name, kind, role, status }) => ({
    label: name,
    symbol: kind,
    detail: status === "live" ? (roleName(role) ?? "Direct permissions") : words(status),
    href: to`t/${tenant_id}`,
    chosen: tenant_id === tenant?.id,
  });
  const others = (heading, tenants = []) => {
    const fresh = tenants.filter(({ id }) => !me.tenants.some((each) => each.tenant_id === id));
    return (
      fresh.length > 0 && [
        heading,
        fresh.map(({ id, name, kind }) => ({ label: name, symbol: kind, href: to`t/${id}` })),
      ]
    );
  };
  const trigger = h(
    "button.chooser.outlined",
    h("span.unseen", "Switch company: "),
    h(".emblem", icon(tenant?.kind ?? "company")),
    twoLines(tenant?.name ?? "Choose a company", tenant && whereabouts(tenant)),
    icon("switch"),
  );
  return menu(trigger, [
    "Your memberships",
    me.tenants.toSorted(byName).map(membership),
    others("Above this one", tenant?.above),
    others("Beneath this one", tenant?.beneath.items?.toSorted(byName)),
    tenant?.beneath.next_cursor && {
      label: "All tenants",
      symbol: "tenants",
      href: tenant.href("tenants"),
    },
  ]);
}

function whereabouts({ kind, above }) {
  const parent = above.at(-1);
  if (kind === "platform") return "Every tenant";
  return parent && parent.kind !== "platform" ? `${words(kind)} in ${parent.name}` : words(kind);
}

function navigation(context, section) {
  const { tenant, invitations } = context;
  const entry = (name, href, { title, symbol }, extra) =>
    h(
      "a",
      { href, "aria-current": name === section ? "page" : null, "data-key": `page/${name}` },
      icon(symbol),
      title,
      extra,
    );
  const offered = tenant ? offeredPages(context) : [];
  const within = (group) => offered.filter((page) => page.link.group === group);
  const link = (page) => {
    const name = sectionOf(page);
    return entry(name, tenant.href(name), page.link, name === "requests" && waitingCount(tenant));
  };
  const invited = invitations.length > 0 && badge(invitations.length, "info");
  return h(
    "nav",
    { "aria-label": "Pages" },
    (invited || !tenant) &&
      entry("invitations", to`invitations`, { title: "Invitations", symbol: "mail" }, invited),
    within(undefined).map(link),
    GROUPS.map((group) => {
      const pages = within(group.title);
      const here = pages.some((page) => sectionOf(page) === section);
      return pages.length > 0 && foldingGroup(group, here, pages.map(link));
    }),
  );
}

/** It stays as the viewer left it, but is open while it holds the page in hand. */
function foldingGroup({ title, folded }, here, links) {
  const key = `fleetward.group.${title}`;
  const open = here || (localStorage.getItem(key) ?? (folded ? "folded" : "open")) === "open";
  const onclick = () => localStorage.setItem(key, group.open ? "folded" : "open");
  const summary = h("summary", { onclick, "data-key": key }, title, icon("right"));
  const group = h("details", { open }, summary, links);
  return group;
}

function waitingCount({ waiting }) {
  return (
    waiting.items?.length > 0 &&
    badge(`${waiting.items.length}${waiting.next_cursor ? "+" : ""}`, "warn")
  );
}

function ownMenu({ me, tenant }) {
  const trigger = h(
    "button.chooser",
    h("span.unseen", "Your account: "),
    avatar(me),
    twoLines(displayName(me), me.name && me.email),
    icon("more"),
  );
  return menu(trigger, [
    tenant && { label: "Your access", symbol: "key", href: tenant.href("your-access") },
    { label: "Account and security", symbol: "user", href: to`account` },
    { label: "Invitations", symbol: "mail", href: to`invitations` },
    { label: "Sign out", symbol: "lock", run: signOut },
  ]);
}
