// One command for all the devices that a filter selects: a dry run, and then the job.

import { path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, relativeTime, words } from "../core/format.js";
import { go } from "../core/router.js";
import { COMMANDS } from "../devices/command-kinds.js";
import { shownValue } from "../devices/values.js";
import { button } from "../ui/button.js";
import { ask, tell } from "../ui/dialog.js";
import { field, select } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { facts } from "../ui/layout.js";
import { menu } from "../ui/menu.js";
import { notice } from "../ui/states.js";
import { STATUSES } from "./rows.js";

const RECENT = 5;
const JOB_KEPT_MS = 7 * 86_400_000;
const RISKY = ["reset", "flash", "set_server"];
const STOPS = [
  ["", "Keep sending"],
  ["0.1", "Stop once a tenth have failed"],
  ["0.5", "Stop once half have failed"],
];

const recentKey = ({ me, tenant }) => `fleetward.commands.${me.id}.${tenant.id}`;

/** The API does not list jobs, so the browser remembers the way back to the last few. */
export function recentCommands(context) {
  const stored = JSON.parse(localStorage.getItem(recentKey(context)) ?? "[]");
  return stored.filter(({ at }) => Date.now() - new Date(at) < JOB_KEPT_MS);
}

export function commandMenu(context, filter) {
  const { tenant, powers } = context;
  // A file belongs to one device.
  const offered = COMMANDS.filter(
    ({ kind, permission }) => kind !== "file_transfer" && powers.mayForSome(permission),
  );
  if (!offered.length) return null;
  const recent = recentCommands(context).map(({ id, title, at }) => ({
    label: `Progress of ${title}`,
    detail: relativeTime(at),
    href: tenant.href(`commands/${id}`),
  }));
  return menu(button(["Send a command", icon("down")], { kind: "small", "data-key": "command" }), [
    "To all the devices in this list",
    offered.map((each) => ({ label: each.title, run: () => compose(context, filter, each) })),
    recent.length > 0 && ["Sent from this browser", recent],
  ]);
}

function filterInWords({ tenant }, { search, status, alerting, blueprint }) {
  const parts = [
    blueprint && `of the type ${words(blueprint)}`,
    status && STATUSES[status].toLowerCase(),
    alerting && (alerting === "true" ? "with open alerts" : "without alerts"),
    search && `matching “${search}”`,
  ];
  return [`All devices in ${tenant.name}`, ...parts.filter(Boolean)].join(", ");
}

function compose(context, filter, command) {
  const { kind, title, fields, parameters } = command;
  const address = path`tenants/${context.tenant.id}/fleet/commands`;
  const wanted = { ...filter, alerting: filter.alerting && filter.alerting === "true" };
  ask({
    title: `${title}: many devices`,
    text: `${filterInWords(context, filter)}. Nothing is sent until you confirm.`,
    fields: [
      fields([]),
      field(
        "If devices fail",
        select("stop", STOPS, { value: RISKY.includes(kind) ? "0.1" : "" }),
        "To be able to stop, it sends to 100 at a time and waits for their answers.",
      ),
    ],
    action: "Check who gets it",
    async submit({ stop, ...values }) {
      const body = { kind, parameters: parameters(values), filter: wanted };
      if (stop) body.stop_at_failed_share = Number(stop);
      return { body, forecast: await post(address, { ...body, dry_run: true }) };
    },
    after: (checked) => confirm(context, { address, title, filter, ...checked }),
  });
}

function confirm(context, { address, title, filter, body, forecast }) {
  const { allowed, refused, complete } = forecast;
  const devices = `${complete ? "" : "at least "}${count(allowed, "device")}`;
  const why = "you may not send this command there, or no hardware is attached.";
  if (complete && !allowed) {
    const text = refused ? `All are passed over: ${why}` : "No device matches any more.";
    return tell("No device would get it", h("p", text));
  }
  const to = filterInWords(context, filter);
  const given = Object.entries(body.parameters).filter(([, value]) => value != null);
  ask({
    title: `Send ${title} to ${devices}?`,
    fields: [
      facts([["To", to], ...given.map(([name, value]) => [words(name), shownValue(value)])]),
      refused > 0 && notice("info", `${count(refused, "more is", "more are")} passed over: ${why}`),
      body.parameters.factory === true && notice("warn", "Each one loses its settings."),
      h("p.hint", "You can cancel while it runs, but what was sent cannot be called back."),
    ],
    action: `Send to ${devices}`,
    kind: RISKY.includes(body.kind) ? "danger" : "primary",
    submit: (_, options) => post(address, body, options),
    after({ id, created_at: at }) {
      const recent = [{ id, title, to, at }, ...recentCommands(context)].slice(0, RECENT);
      localStorage.setItem(recentKey(context), JSON.stringify(recent));
      go(context.tenant.href(`commands/${id}`));
    },
  });
}
