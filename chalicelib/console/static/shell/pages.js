// Every page: its address, its module, and for those in the sidebar, who is offered it.

/** The sidebar's groups, in order. A link without a `group` stands above them. */
export const GROUPS = [
  { title: "Access" },
  { title: "Device setup", folded: true },
  { title: "Integrations", folded: true },
  { title: "Oversight" },
];

export const PAGES = [
  {
    pattern: "t/:tenant/home",
    load: () => import("../fleet/home.js"),
    shows: "devices",
    link: {
      title: "Home",
      symbol: "home",
      // Someone who neither watches devices nor sets them up is better off starting at their list.
      offered: ({ mayForSome }) =>
        mayForSome("device:list") && ["device:readEvents", "blueprint:list"].some(mayForSome),
    },
  },
  { pattern: "find", load: () => import("../fleet/find.js") },
  {
    pattern: "t/:tenant/devices",
    load: () => import("../devices/list.js"),
    link: { title: "Devices", symbol: "device", offered: () => true },
  },
  { pattern: "t/:tenant/devices/:device", load: () => import("../devices/device.js") },
  { pattern: "t/:tenant/devices/:device/:tab", load: () => import("../devices/device.js") },
  {
    pattern: "t/:tenant/commands/:job",
    load: () => import("../fleet/progress.js"),
    under: "devices",
  },
  {
    pattern: "t/:tenant/alerts",
    load: () => import("../alerts/alerts.js"),
    link: {
      title: "Alerts",
      symbol: "alert",
      offered: ({ may }) => may("alert:list", "alertHistory:list", "alertRule:list"),
    },
  },
  { pattern: "t/:tenant/alerts/:tab", load: () => import("../alerts/alerts.js") },
  {
    pattern: "t/:tenant/tenants",
    load: () => import("../tenants/tree.js"),
    link: {
      title: "Tenants",
      symbol: "tenants",
      offered: ({ may, mayForSome }) =>
        may("tenant:list", "tenant:update", "tenant:createStandalone") ||
        mayForSome("tenant:create"),
    },
  },
  {
    pattern: "t/:tenant/members",
    load: () => import("../people/members.js"),
    link: {
      group: "Access",
      title: "Members",
      symbol: "members",
      offered: ({ may }) => may("user:list", "member:add", "user:create"),
    },
  },
  { pattern: "t/:tenant/members/:user", load: () => import("../people/person.js") },
  { pattern: "t/:tenant/your-access", load: () => import("../people/person.js") },
  {
    pattern: "t/:tenant/groups",
    load: () => import("../groups/list.js"),
    link: {
      group: "Access",
      title: "Groups",
      symbol: "group",
      offered: ({ may }) => may("group:list"),
    },
  },
  { pattern: "t/:tenant/groups/:group", load: () => import("../groups/group.js") },
  {
    pattern: "t/:tenant/permissions",
    load: () => import("../access/permissions.js"),
    link: {
      group: "Access",
      title: "Permissions",
      symbol: "grid",
      offered: ({ may, assigns }, { kind }) => may("user:list") || assigns || kind === "portal",
    },
  },
  {
    pattern: "t/:tenant/roles",
    load: () => import("../roles/list.js"),
    link: {
      group: "Access",
      title: "Roles",
      symbol: "role",
      offered: ({ may }) => may("role:list"),
    },
  },
  { pattern: "t/:tenant/roles/:role", load: () => import("../roles/role.js") },
  { pattern: "t/:tenant/roles/:role/edit", load: () => import("../roles/editor.js") },
  { pattern: "t/:tenant/new-role", load: () => import("../roles/editor.js"), under: "roles" },
  {
    pattern: "t/:tenant/requests",
    load: () => import("../requests/inbox.js"),
    link: {
      group: "Access",
      title: "Requests",
      symbol: "inbox",
      offered: () => true,
    },
  },
  { pattern: "requests/:request", load: () => import("../requests/request.js"), under: "requests" },
  {
    pattern: "t/:tenant/why",
    load: () => import("../access/why.js"),
    link: { group: "Oversight", title: "Explain access", symbol: "why", offered: () => true },
  },
  {
    pattern: "t/:tenant/audit",
    load: () => import("../audit/log.js"),
    link: {
      group: "Oversight",
      title: "Audit log",
      symbol: "audit",
      offered: ({ may }) => may("audit:read"),
    },
  },
  {
    pattern: "t/:tenant/deleted",
    load: () => import("../audit/deleted.js"),
    link: {
      group: "Oversight",
      title: "Deleted",
      symbol: "trash",
      offered: ({ may, mayForSome }) => may("tenant:restore") || mayForSome("device:delete"),
    },
  },
  {
    pattern: "t/:tenant/blueprints",
    load: () => import("../blueprints/list.js"),
    link: {
      group: "Device setup",
      title: "Blueprints",
      symbol: "blueprint",
      offered: ({ may }) => may("blueprint:list"),
    },
  },
  {
    pattern: "t/:tenant/blueprints/:blueprint",
    load: () => import("../blueprints/blueprint.js"),
  },
  {
    pattern: "t/:tenant/networks",
    load: () => import("../setup/networks.js"),
    link: {
      group: "Device setup",
      title: "Networks",
      symbol: "link",
      offered: ({ may }) => may("network:list"),
    },
  },
  { pattern: "t/:tenant/networks/:network", load: () => import("../setup/network.js") },
  {
    pattern: "t/:tenant/hardware",
    load: () => import("../setup/hardware.js"),
    link: {
      group: "Device setup",
      title: "Hardware ids",
      symbol: "tag",
      offered: ({ may }) => may("deviceId:list"),
    },
  },
  {
    pattern: "t/:tenant/rejected",
    load: () => import("../setup/rejected.js"),
    link: {
      group: "Device setup",
      title: "Rejected messages",
      symbol: "rejected",
      // They are for admins, who alone may restore tenants.
      offered: ({ may }) => may("tenant:restore"),
    },
  },
  {
    pattern: "t/:tenant/endpoints",
    load: () => import("../endpoints/list.js"),
    link: {
      group: "Integrations",
      title: "Endpoints",
      symbol: "send",
      offered: ({ may }) => may("endpoint:list"),
    },
  },
  { pattern: "t/:tenant/endpoints/:endpoint", load: () => import("../endpoints/endpoint.js") },
  {
    pattern: "t/:tenant/clients",
    load: () => import("../setup/clients.js"),
    link: {
      group: "Integrations",
      title: "API clients",
      symbol: "client",
      offered: ({ may }) => may("apiAccess:list"),
    },
  },
  {
    pattern: "t/:tenant/custom-permissions",
    load: () => import("../setup/custom-permissions.js"),
    link: {
      group: "Integrations",
      title: "Custom permissions",
      symbol: "key",
      offered: ({ may }) => may("role:list"),
    },
  },
  { pattern: "invitations", load: () => import("../people/invitations.js") },
  { pattern: "account", load: () => import("../people/account.js") },
];

/** The sidebar entry that a page belongs to, such as "devices". */
export const sectionOf = ({ pattern, under }) => under ?? pattern.split("/")[2] ?? pattern;

/** Whether the UI configuration takes a tenant's page away. That tidies, and guards nothing. */
export const isHidden = (page, { ui }) =>
  [sectionOf(page), page.shows].some((name) => ui.pages?.[name] === false);

/** The permissions that a page's link asks about, in its own order. */
export function openedBy(page, tenant) {
  const asked = [];
  const note = (...names) => void asked.push(...names);
  page.link.offered({ may: note, mayForSome: note, mayFor: note }, tenant);
  return asked;
}

/** The pages in the viewer's sidebar. */
export const offeredPages = (place) =>
  PAGES.filter((page) => page.link?.offered(place.powers, place.tenant) && !isHidden(page, place));
