// The permissions that exist, with what each is for. The shell loads them before any page.

import { get } from "./api.js";
import { words } from "./format.js";

const TITLES = {
  apiAccess: "API clients",
  access: "Access checks",
  alertHistory: "Alert history",
  audit: "Audit log",
  billing: "Billing",
  custom: "Custom",
  delegate: "Setting permissions",
  deviceId: "Hardware ids",
  monitoring: "Monitoring",
  uiResource: "App settings",
  vpnNetwork: "VPN networks",
  vpnRoadwarrior: "Remote VPN users",
  vpnSettings: "VPN settings",
};
// What admins set most often comes first.
const FIRST = [
  "device",
  "file",
  "member",
  "group",
  "user",
  "tenant",
  "role",
  "request",
  "delegate",
];

let entries = new Map();

export async function learnCatalogue(first) {
  const found = [...first.items];
  for (let page = first; page.next_cursor; found.push(...page.items))
    page = await get("permissions", { cursor: page.next_cursor });
  entries = new Map(found.map((entry) => [entry.name, entry]));
}

export const exists = (name) => entries.has(name);

export const canBeTemporary = (name) => Boolean(entries.get(baseOf(name))?.temporary);
export const baseOf = (name) => name.split("/")[0];
/** `delegate:device` for `delegate:device:reset`, and nothing for any other kind of name. */
export const sectionDelegate = (name) => name.match(/^(delegate:[^:]+):/)?.[1];
const sectionTitle = (name) => TITLES[name] ?? `${words(name)}s`;

export function sections() {
  const grouped = Map.groupBy(entries.values(), ({ section }) => section);
  const own = [...grouped.keys()].filter((name) =>
    grouped.get(name).some((entry) => !entry.external),
  );
  return [...new Set([...FIRST, ...own, ...grouped.keys()])]
    .filter((name) => grouped.has(name))
    .map((name) => ({
      name,
      title: sectionTitle(name),
      external: !own.includes(name),
      entries: grouped
        .get(name)
        .map((entry) => ({ ...entry, description: entry.description || entry.name })),
    }));
}

export function describe(name) {
  if (name === "custom:*") return "Every custom permission";
  if (sectionDelegate(name)) return `Hand out “${describe(name.replace("delegate:", ""))}”`;
  if (name.startsWith("tenant:create/") && !name.endsWith("*"))
    return `Create a ${name.split("/")[1]} beneath this tenant`;
  const [, base, blueprint, place] = name.match(/^([^/]*)\/?([^@]*)@?(.*)$/);
  const meaning = entries.get(base)?.description;
  if (!meaning || !blueprint) return meaning;
  if (blueprint === "*") return `${meaning}, for some kinds`;
  const where = place === "tenant" ? " with no parent" : place && ` under ${place}`;
  return `${meaning}, for ${blueprint}${where} only`;
}
