// A device's events: alerts, and what people recorded.

import { patch, path, post } from "../core/api.js";
import { valueText } from "../core/format.js";
import { sizedPages } from "../fleet/rows.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { field, input, select, textarea } from "../ui/form.js";
import { status, time, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";

export const SEVERITIES = [
  ["info", "Info"],
  ["warning", "Warning"],
  ["critical", "Critical"],
];

export default function events(_, device) {
  const address = path`devices/${device.id}/events`;
  const updates = device.powers.may("device:updateEvents");
  const columns = [
    { title: "Event", cell: (event) => twoLines(event.title, eventDetail(event)) },
    { title: "Severity", cell: ({ severity }) => status(severity) },
    { title: "Raised", cell: ({ raised_at }) => time(raised_at) },
    { title: "Status", cell: (event) => status(event.status) },
    updates && {
      title: "Actions",
      kind: "actions",
      cell: (event) =>
        moreMenu(event.title, eventActions(`${address}/${event.id}`, event, rows.reload), {
          "data-key": event.id,
        }),
    },
  ];
  const none = () =>
    empty("check", "No events", "An event is raised when a reading crosses an alert threshold.");
  const rows = liveTable("Events", columns, sizedPages(address), none);
  return card(
    {
      title: "Events",
      actions:
        updates &&
        button("Record an event", { kind: "small", symbol: "add", run: () => record(address) }),
    },
    rows,
  );
}

export function eventDetail({ crossing, match, source, note }) {
  const value = (crossing ?? match)?.value;
  return [
    value != null && `It was ${valueText(value)}.`,
    source === "simulation" && "Simulated.",
    note,
  ]
    .filter(Boolean)
    .join(" ");
}

export function eventActions(address, event, after) {
  const change = (values) => patch(address, values, { version: event.version });
  const annotate = () =>
    ask({
      title: event.title,
      fields: field("Note", textarea("note", { value: event.note })),
      action: "Save",
      submit: change,
      after,
    });
  const clear = () =>
    ask({
      title: `Clear “${event.title}”?`,
      text: "It cannot be reopened. If its cause goes on, no new alert is raised until that has ended and come back.",
      action: "Clear",
      submit: () => change({ cleared: true }),
      after,
    });
  return [
    event.status === "open" && {
      label: "Acknowledge",
      run: () => change({ acknowledged: true }).then(after),
    },
    event.status !== "cleared" && { label: "Clear", run: clear },
    { label: event.note ? "Edit the note" : "Add a note", run: annotate },
  ];
}

function record(address) {
  ask({
    title: "Record an event",
    fields: [
      field("What happened", input("title", { required: true })),
      field("Severity", select("severity", SEVERITIES)),
      field("Note (optional)", textarea("note")),
    ],
    action: "Record",
    submit: (values, options) => post(address, values, options),
  });
}
