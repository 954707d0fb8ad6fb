// A device at a glance: its latest data, what is beneath it, and its details.

import { h } from "../core/dom.js";
import { dateTime, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { deviceColumns, sizedPages } from "../fleet/rows.js";
import { troubleNotice } from "../fleet/trouble.js";
import { button, copyable } from "../ui/button.js";
import { badge, time } from "../ui/labels.js";
import { card, facts } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { askButton, empty, notice } from "../ui/states.js";
import { createDevice, pairDevice } from "./adding.js";
import { connectPrompt } from "./connect.js";
import { latestData } from "./latest.js";

export default function overview(context, device) {
  const mayHaveChildren = !device.shape || Object.keys(device.shape.relationships).length > 0;
  const readsData = device.powers.may("device:readData");
  const grouping = mayHaveChildren && device.shape && !Object.keys(device.shape.fields).length;
  const cards = [
    readsData ? latestData(device) : refusal(device),
    mayHaveChildren && children(context, device),
  ];
  return h(
    ".columns",
    h(
      ".stack",
      troubleNotice(device),
      connectPrompt(device),
      !nameOf(device.ref) && nameless(device),
      grouping ? cards.reverse() : cards,
    ),
    card({ title: "Details", padded: true }, details(device)),
  );
}

function nameless({ ref }) {
  const text = h("span.spacer", "You may not see its name or place.");
  return notice("info", h(".row", text, askButton(ref, "device:read", "small")));
}

function refusal({ ref }) {
  const ask = askButton(ref, "device:readData");
  return card({}, empty("lock", "You don't have access to its data", null, ask));
}

function children(context, device) {
  const { mayForSome } = device.powers;
  const actions = [
    mayForSome("device:createRelationship") &&
      button("Pair", { kind: "small", symbol: "link", run: () => pairDevice(context, device) }),
    mayForSome("device:create") &&
      button("New device", {
        kind: "small",
        symbol: "add",
        run: () => createDevice(context, device),
      }),
  ];
  const sees = mayForSome("device:list") || mayForSome("device:read");
  const none = () =>
    sees
      ? empty("device", "Nothing beneath it")
      : empty(
          "lock",
          "You may not list what is beneath it",
          "Those that you may open are under Devices.",
          button("Go to Devices", { href: context.tenant.href("devices") }),
        );
  const rows = liveTable(
    "Devices beneath it",
    deviceColumns(context, { narrow: true }),
    sizedPages("fleet", { parent_id: device.id }),
    none,
  );
  return card({ title: "Beneath it", actions }, rows);
}

function details(device) {
  const { id, created_at } = device;
  const [information, maintenance] = [device.information ?? {}, device.maintenance ?? {}];
  return facts([
    ["Id", copyable(id, "device id")],
    ["Added", created_at && dateTime(created_at)],
    ["Last seen", time(information.last_seen_at)],
    ["Hardware id", information.hardware_id && h("code", information.hardware_id)],
    ...Object.entries(information.details ?? {}).map(([name, value]) => [words(name), value]),
    ...(information.aliases ?? []).map(({ network_name, alias }) => [
      network_name,
      h("code", alias),
    ]),
    ["Gateway of", information.gateway_of?.map(({ network_name }) => network_name).join(", ")],
    ["Certificates", information.certificates],
    ["Service", maintenance.out_of_service && badge("Out of service", "warn")],
    ["Last service", maintenance.last_serviced_at && dateTime(maintenance.last_serviced_at)],
    ["Next service", maintenance.next_service_at && dateTime(maintenance.next_service_at)],
    ["Notes", maintenance.notes],
  ]);
}
