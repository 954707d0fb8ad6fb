// Messages from devices that could not be stored: why, and sending them through again.

import { pages, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, exactTime, words } from "../core/format.js";
import { setQuery } from "../core/router.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger, tell } from "../ui/dialog.js";
import { select } from "../ui/form.js";
import { time, twoLines } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { snippet } from "../ui/snippet.js";
import { empty, notice } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { deviceLink, deviceName } from "./device-names.js";

const FORMAT = "If the device is right, change the message format in its blueprint.";
const FIELD = "If the value is right, change the field in the device's blueprint.";
const CLOCK = "Check the device's clock, and the time zone in its blueprint.";

/** By code: the reason in a few words, and what to do about it. */
const REASONS = {
  invalid_json: ["Not JSON", "The firmware must send whole JSON, in UTF-8."],
  invalid_message: ["Not in its blueprint's format", FORMAT],
  invalid_reading: ["Not a reading", FORMAT],
  wrong_type: ["Wrong type of value", FIELD],
  out_of_range: ["Value out of range", FIELD],
  unknown_field: ["Field not listed", "Add the field to the device's blueprint."],
  invalid_timestamp: ["Unreadable time", CLOCK],
  timestamp_too_old: ["Time too long ago", CLOCK],
  timestamp_in_future: ["Time in the future", CLOCK],
  not_a_gateway: ["Sender is not a gateway", "Add it as a gateway, under Networks."],
  unknown_alias: ["Unknown alias", "Give a device this alias, under Networks."],
  device_deleted: ["Device is deleted", "Restore it from the Deleted page."],
  unknown_certificate: ["Unknown or revoked certificate"],
  unknown_command: ["Answer to no command"],
  command_expired: ["Answer came too late"],
  before_claim: ["From before it was claimed"],
};

const reasonOf = (code) => (Object.hasOwn(REASONS, code) ? REASONS[code] : [words(code)]);

export default function rejected({ tenant, query }) {
  const address = path`tenants/${tenant.id}/rejected-messages`;
  const sender = (row) => (row.device_id ? deviceLink(tenant, row) : h("code", row.thing_name));
  const reason = (row) =>
    twoLines(
      h("button.name", { onclick: () => open(address, row) }, reasonOf(row.code)[0]),
      row.detail,
    );
  const columns = [
    { title: "Reason", cell: reason },
    { title: "Device", cell: sender },
    { title: "Received", cell: ({ received_at }) => time(received_at) },
    {
      title: "Actions",
      kind: "actions",
      cell: (row) =>
        moreMenu(`the message of ${exactTime(row.received_at)}`, [
          { label: row.replayable ? "See and retry" : "See", run: () => open(address, row) },
          row.device_id &&
            !query.device && {
              label: "Only this device",
              run: () => setQuery({ device: row.device_id }),
            },
          { label: "Discard", danger: true, run: () => discard(address, row) },
        ]),
    },
  ];
  const codes = [...new Set([...Object.keys(REASONS), query.code])].filter(Boolean);
  const filter = select(
    "code",
    [["", "Any reason"], ...codes.map((code) => [code, reasonOf(code)[0]])],
    {
      value: query.code ?? "",
      "aria-label": "Reason",
      "data-key": "reason",
      onchange: ({ target }) => setQuery({ code: target.value }),
    },
  );
  const oneDevice =
    query.device &&
    button(h("span", deviceName({ device_id: query.device })), {
      title: "Show every device",
      symbol: "close",
      kind: "clipped",
      run: () => setQuery({ device: null }),
    });
  const none =
    query.code || query.device
      ? empty("search", "No rejected message matches")
      : empty(
          "check",
          "Nothing was rejected",
          "A message that cannot be stored appears here, with the reason.",
        );
  const source = pages(address, { code: query.code, device_id: query.device });
  return page(
    {
      title: "Rejected messages",
      lead: "What devices sent that could not be stored. Each is kept for 14 days, so you can mend the cause and retry it.",
    },
    h(".toolbar", filter, oneDevice),
    card({}, pagedTable("Rejected messages", columns, source, none)),
  );
}

function open(address, row) {
  const { payload, payload_encoding, truncated } = row;
  const [title, advice] = reasonOf(row.code);
  const remarks = [
    payload == null && "Its content was not kept, as it may be a former owner's.",
    payload != null && payload_encoding === "base64" && "It is not text, so this is Base64.",
    truncated && "Only its start was kept.",
  ];
  const content = [
    notice("warn", h("p", row.detail), advice && h("p", advice)),
    facts([
      ["From", row.device_id ? deviceName(row) : row.thing_name],
      ["Received", exactTime(row.received_at)],
    ]),
    payload && snippet(payload, "message"),
    h("p.hint", remarks.filter(Boolean).join(" ")),
  ];
  if (!row.replayable) return tell(title, content);
  ask({
    title,
    fields: content,
    action: "Retry",
    async submit() {
      const { accepted, rejected } = await post(`${address}/${path`${row.id}`}/replay`);
      const rest = rejected ? ` ${rejected} still cannot be, and will be listed again.` : "";
      return `${count(accepted, "reading")} will be stored.${rest}`;
    },
  });
}

function discard(address, row) {
  confirmDanger({
    title: "Discard this message?",
    text: "It can then never be retried.",
    action: "Discard",
    submit: () => remove(`${address}/${path`${row.id}`}`),
  });
}
