// Sending commands to a device, and what became of them.

import { all, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { valueText } from "../core/format.js";
import { sizedPages } from "../fleet/rows.js";
import { button, iconButton } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { icon } from "../ui/icons.js";
import { status, time, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { menu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { COMMANDS } from "./command-kinds.js";
import { serverCard } from "./server.js";

const COLUMNS = [
  {
    title: "Command",
    cell: ({ kind, parameters }) =>
      twoLines(
        COMMANDS.find((each) => each.kind === kind)?.title ?? kind,
        Object.keys(parameters).length > 0 && h("code", valueText(parameters)),
      ),
  },
  { title: "Sent", cell: ({ created_at }) => time(created_at) },
  { title: "Status", cell: (command) => status(command.status) },
  {
    title: "Answer",
    kind: "wide",
    cell: ({ error, result }) => error ?? (result != null && h("code", valueText(result))),
  },
];

export default function commands(_, device) {
  const none = () =>
    empty("send", "No commands yet", "Each one is kept here, with the device's answer.");
  const rows = liveTable(
    "Commands",
    COLUMNS,
    sizedPages(path`devices/${device.id}/commands`),
    none,
  );
  const offered = COMMANDS.filter(({ permission }) => device.powers.may(permission));
  const send = menu(
    button(["Send a command", icon("down")], { kind: "small primary" }),
    offered.map((command) => ({
      label: command.title,
      run: () => compose(device, command, rows.reload),
    })),
  );
  const sent = card(
    {
      title: "Commands",
      actions: [iconButton("Refresh the commands", "refresh", { run: rows.reload }), send],
    },
    rows,
  );
  return [sent, device.powers.may("device:setServer") && serverCard(device)];
}

async function compose(device, { kind, title, usesFiles, fields, parameters }, after) {
  const files =
    usesFiles && device.powers.may("file:list") ? await all(path`devices/${device.id}/files`) : [];
  ask({
    title: `${title}: ${device.name}`,
    fields: fields(files.filter((file) => file.status === "ready")),
    action: "Send",
    async submit(values, options) {
      await post(
        path`devices/${device.id}/commands`,
        { kind, parameters: parameters(values) },
        options,
      );
      return "The command is sent.";
    },
    after,
  });
}
