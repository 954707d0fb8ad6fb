// The kinds of command: the permission that each takes, its fields, and its parameters.

import { checkbox, field, input, select, textarea } from "../ui/form.js";
import { parseJson } from "./values.js";

const anyObject = (placeholder) => ({
  fields: () =>
    field(
      "Parameters",
      textarea("parameters", { class: "code", rows: 4, placeholder }),
      "A JSON object that the device understands.",
    ),
  parameters: ({ parameters }) => parseJson("parameters", parameters.trim() || "{}"),
});

const urlField = (label) => field(label, input("url", { type: "url", required: true }));
const fileOptions = (files) => files.map(({ id, name }) => [id, name]);

export const COMMANDS = [
  {
    kind: "control",
    title: "Control",
    permission: "device:control",
    ...anyObject('{"output": 80}'),
  },
  {
    kind: "message",
    title: "Message",
    permission: "device:sendMessage",
    ...anyObject('{"text": "Hello"}'),
  },
  {
    kind: "beacon",
    title: "Beacon",
    permission: "device:beacon",
    fields: () => [
      field(
        "Switch it",
        select("on", [
          ["on", "On"],
          ["off", "Off"],
        ]),
      ),
      field("For how many seconds (optional)", input("seconds", { type: "number", min: 1 })),
    ],
    parameters: ({ on, seconds }) => ({
      on: on === "on",
      seconds: seconds ? Number(seconds) : null,
    }),
  },
  {
    kind: "reset",
    title: "Reset",
    permission: "device:reset",
    fields: () => checkbox("factory", "Also return it to its factory settings"),
    parameters: ({ factory }) => ({ factory: Boolean(factory) }),
  },
  {
    kind: "flash",
    title: "Flash firmware",
    permission: "device:flash",
    usesFiles: true,
    fields: (files) => [
      files.length > 0 &&
        field("File", select("file_id", [...fileOptions(files), ["", "From a URL instead"]])),
      files.length ? field("URL (without a file)", input("url", { type: "url" })) : urlField("URL"),
      field("SHA-256 (optional)", input("sha256")),
      field("Version (optional)", input("version")),
    ],
    parameters: (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value)),
  },
  {
    kind: "file_transfer",
    title: "Send a file",
    permission: "file:transfer",
    usesFiles: true,
    fields: (files) =>
      files.length
        ? field("File", select("file_id", fileOptions(files)))
        : field("File id", input("file_id", { required: true }), "Upload it under Files first."),
    parameters: (values) => values,
  },
  {
    kind: "set_server",
    title: "Set management server",
    permission: "device:setServer",
    fields: () => urlField("Server URL"),
    parameters: (values) => values,
  },
];
