// A device's events: alerts, and what people recorded.

import { pages, patch, path, post } from "../core/api.js";
import { valueText } from "../core/format.js";
import { refresh } from "../core/router.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { field, input, select, textarea } from "../ui/form.js";
import { status, time, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

const SEVERITIES = [
  ["info", "Info"],
  ["warning", "Warning"],
  ["critical", "Critical"],
];

export default function events(_, device) {
  const address = path`devices/${device.id}/events`;
  const updates = device.powers.may("device:updateEvents");
  const columns = [
    { title: "Event", cell: (event) => twoLines(event.title, detailOf(event)) },
    { title: "Severity", cell: ({ severity }) => status(severity) },
    { title: "Raised", cell: ({ raised_at }) => time(raised_at) },
    { title: "Status", cell: (event) => status(event.status) },
    updates && {
      title: "Actions",
      kind: "actions",
      cell: (event) => moreMenu(event.title, actions(`${address}/${event.id}`, event)),
    },
  ];
  const none = empty(
    "check",
    "No events",
    "An event is raised when a reading crosses an alert threshold.",
  );
  return card(
    {
      title: "Events",
      actions:
        updates &&
        button("Record an event", { kind: "small", symbol: "add", run: () => record(address) }),
    },
    pagedTable("Events", columns, pages(address, { limit: 50 }), none),
  );
}

function detailOf({ crossing, note }) {
  return [crossing?.value != null && `It was ${valueText(crossing.value)}.`, note]
    .filter(Boolean)
    .join(" ");
}

function actions(address, event) {
  const change = (values) => patch(address, values, { version: event.version });
  const annotate = () =>
    ask({
      title: event.title,
      fields: field("Note", textarea("note", { value: event.note })),
      action: "Save",
      submit: change,
    });
  return [
    event.status === "open" && {
      label: "Acknowledge",
      run: () => change({ acknowledged: true }).then(refresh),
    },
    event.status !== "cleared" && {
      label: "Clear",
      run: () => change({ cleared: true }).then(refresh),
    },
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
