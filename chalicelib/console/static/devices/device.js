// One device: its heading, and the tabs that the viewer is offered.

import { idOf, kindOf, shortRef } from "../core/format.js";
import { deviceOverview } from "../core/lookup.js";
import { nameOf } from "../core/names.js";
import { to } from "../core/router.js";
import { button } from "../ui/button.js";
import { badge } from "../ui/labels.js";
import { page, tabs } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { askButton, empty } from "../ui/states.js";
import { deviceActions } from "./actions.js";
import { COMMANDS } from "./command-kinds.js";

const TABS = [
  { name: "overview", title: "Overview", load: () => import("./overview.js") },
  {
    name: "history",
    title: "History",
    load: () => import("./history.js"),
    takes: ["device:readHistory"],
  },
  {
    name: "events",
    title: "Events",
    load: () => import("./events.js"),
    takes: ["device:readEvents"],
  },
  {
    name: "commands",
    title: "Commands",
    load: () => import("./commands.js"),
    takes: COMMANDS.map(({ permission }) => permission),
  },
  {
    name: "files",
    title: "Files",
    load: () => import("./files.js"),
    takes: ["file:list", "file:add"],
  },
  {
    name: "connect",
    title: "Connect",
    load: () => import("./connect.js"),
    takes: ["device:issueCredentials", "device:readInformation"],
  },
  { name: "access", title: "Access", load: () => import("./access.js"), takes: ["user:list"] },
];

export default async function devicePage(context) {
  const { tenant, params } = context;
  const device = await load(params.device);
  if (!device) {
    const back = button("Back to devices", { href: tenant.href("devices") });
    return empty(
      "lock",
      "Not found",
      "There is no such device, it is deleted, or you have no access to it.",
      // The same for one that does not exist, so it gives nothing away.
      askButton(`device:${params.device}`, "device:readData"),
      back,
    );
  }
  device.href = (tab) => tenant.href(`devices/${device.id}/${tab}`);
  const offered = TABS.filter(
    ({ name, takes }) =>
      !takes || device.powers.may(...takes) || (name === "access" && device.powers.assigns),
  );
  const shown = offered.find(({ name }) => name === params.tab) ?? offered[0];
  return page(
    {
      title: device.name,
      trail: [["Devices", tenant.href("devices")], ...trailOf(tenant, device)],
      badges: device.blueprint && badge(device.blueprint),
      lead: device.description,
      actions: moreMenu(device.name, deviceActions(context, device), { kind: "square" }),
    },
    offered.length > 1 &&
      tabs(
        "Device",
        offered.map((tab) => ({ ...tab, href: device.href(tab.name), chosen: tab === shown })),
      ),
    await (await shown.load()).default(context, device),
  );
}

async function load(id) {
  const ref = `device:${id}`;
  const overview = await deviceOverview({ device_id: id, details: true });
  const { powers, deleted, header, blueprint: shape, information, maintenance } = overview;
  if (!powers.any || deleted || header?.deleted_at) return null;
  const above = overview.path.slice(0, -1).map((each) => each.ref);
  const name = nameOf(ref) ?? shortRef(ref);
  return { name, ...header, id, ref, powers, shape, above, information, maintenance };
}

function trailOf(tenant, { above }) {
  const hrefOf = (ref) =>
    kindOf(ref) === "device" ? tenant.href(`devices/${idOf(ref)}`) : to`t/${idOf(ref)}/devices`;
  return above
    .slice(above.indexOf(tenant.ref) + 1)
    .filter(nameOf)
    .map((ref) => [nameOf(ref), hrefOf(ref)]);
}
