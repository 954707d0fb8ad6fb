// The alerts of many devices.

import { path } from "../core/api.js";
import { h } from "../core/dom.js";
import { eventActions, eventDetail } from "../devices/events.js";
import { deviceLink, deviceName, sizedPages } from "../fleet/rows.js";
import { status, time, twoLines } from "../ui/labels.js";
import { liveTable } from "../ui/live.js";
import { moreMenu } from "../ui/menu.js";

export function alertTable(context, query, whenEmpty, { brief, ...options } = {}) {
  const { tenant, powers } = context;
  const deviceOf = ({ device_id, device_name }) => ({ id: device_id, name: device_name });
  const actions = (alert) => {
    const address = path`devices/${alert.device_id}/events/${alert.id}`;
    const about = `${alert.title} on ${deviceName(deviceOf(alert))}`;
    return moreMenu(about, eventActions(address, alert, rows.reload), { "data-key": address });
  };
  const seen = (alert) => alert.status === "acknowledged" && "Acknowledged";
  const columns = [
    {
      title: "Alert",
      cell: (alert) =>
        twoLines(
          deviceLink(context, deviceOf(alert)),
          [alert.title, eventDetail(alert)].filter(Boolean).join(" · "),
        ),
    },
    { title: "Severity", cell: ({ severity }) => status(severity) },
    { title: "Raised", cell: (alert) => twoLines(time(alert.raised_at), brief && seen(alert)) },
    query.cleared
      ? { title: "Cleared", cell: ({ cleared_at }) => time(cleared_at) }
      : !brief && { title: "Status", cell: (alert) => seen(alert) || h("strong", "New") },
    powers.mayForSome("device:updateEvents") && {
      title: "Actions",
      kind: "actions",
      cell: actions,
    },
  ];
  const fetchPage = sizedPages(path`tenants/${tenant.id}/alerts`, query);
  const keyOf = ({ device_id, id }) => `${device_id}/${id}`;
  const rows = liveTable("Alerts", columns, fetchPage, whenEmpty, { ...options, keyOf });
  return rows;
}
