// One endpoint, and what it was sent.

import { termsInBrief } from "../access/terms.js";
import { get, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, dateTime, words } from "../core/format.js";
import { to } from "../core/router.js";
import { deviceName, sizedPages } from "../fleet/rows.js";
import { membersAround } from "../people/directory.js";
import { button } from "../ui/button.js";
import { ask, tell } from "../ui/dialog.js";
import { filterSelect } from "../ui/filters.js";
import { badge, displayName, time, twoLines } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { moreMenu } from "../ui/menu.js";
import { empty, notice } from "../ui/states.js";
import { table } from "../ui/table.js";
import { toast } from "../ui/toast.js";
import { endpointActions } from "./actions.js";
import { TOPICS, health, topicsInWords } from "./words.js";

const SOON_MS = 3000;
const USUAL_MS = 30_000;
const STATUSES = {
  pending: ["Waiting", "warn"],
  delivered: ["Delivered", "good"],
  failed: ["Failed", "bad"],
  withheld: ["Not sent"],
};
const ERRORS = {
  address_not_allowed: "The address is not public",
  unknown_host: "No such host",
  timeout: "No answer in time",
  tls_failed: "Its certificate or encryption failed",
  connection_failed: "Could not connect",
  not_http: "The answer was not HTTP",
  mail_refused: "The mail service refused it",
};
const WHY_OFF = {
  gone: "It was switched off, because its address answered 410 Gone.",
  failing: "It was switched off after failing for a day.",
};

export default async function endpointPage(context) {
  const { tenant, powers, params } = context;
  const endpoint = await get(path`endpoints/${params.endpoint}`);
  const { id, name, url, grant, principals, off_reason, failing_since } = endpoint;
  // The viewer's powers, and a webhook's grant, are those of the endpoint's own tenant.
  if (endpoint.tenant_id !== tenant.id)
    return location.replace(to`t/${endpoint.tenant_id}/endpoints/${id}`);
  if (principals.length) await membersAround(context)("");
  const rows = deliveries(context, endpoint);
  const updates = powers.may("endpoint:update");
  const test = async () => {
    await post(path`endpoints/${id}/test`);
    toast("A test message is on its way.");
    await rows.reload();
  };
  const replay = () =>
    ask({
      title: "Send all the failed deliveries again?",
      text: "Those of the last 14 days are queued again.",
      action: "Send again",
      submit: () => post(path`endpoints/${id}/replay`, {}).then(() => "They are queued."),
    });
  const statuses = Object.entries(STATUSES).map(([value, [label]]) => [value, label]);
  return page(
    {
      title: name,
      trail: [["Endpoints", tenant.href("endpoints")]],
      badges: health(endpoint),
      actions: [
        updates && button("Send a test", { symbol: "send", run: test }),
        moreMenu(name, endpointActions(context, endpoint), { kind: "square" }),
      ],
    },
    WHY_OFF[off_reason] && notice("bad", WHY_OFF[off_reason]),
    failing_since &&
      !off_reason &&
      notice("warn", `It has failed since ${dateTime(failing_since)}.`),
    card(
      { padded: true },
      facts([
        ["Address", url && h("code", url)],
        ["Mail to", principals.map((principal) => displayName({ principal })).join(", ")],
        ["Told when", topicsInWords(endpoint)],
        ["Its access", url && (grant ? termsInBrief(grant) : "None here")],
      ]),
    ),
    card(
      {
        title: "Deliveries",
        note: "The last 14 days, as far as you may read them",
        actions: [
          filterSelect(context, "status", "Status", [["", "Any status"], ...statuses]),
          updates && endpoint.enabled && button("Resend failed", { run: replay }),
        ],
      },
      rows,
    ),
  );
}

function deliveries({ tenant, powers, query }, { id, enabled }) {
  const address = path`endpoints/${id}/deliveries`;
  const subject = ({ about }) => {
    const ids = [...new Set(about.map(({ device_id }) => device_id).filter(Boolean))];
    if (ids.length !== 1) return ids.length > 1 && "Several devices";
    const label = deviceName({ id: ids[0], name: about[0].device_name });
    return h("a", { href: tenant.href(`devices/${ids[0]}`) }, label);
  };
  const again = async (delivery) => {
    await post(`${address}/${delivery.id}/replay`);
    toast("It is queued again.");
    await rows.reload();
  };
  const actions = (delivery) =>
    moreMenu(
      `the delivery of ${dateTime(delivery.created_at)}`,
      [
        delivery.attempts.length > 0 && {
          label: "See the attempts",
          run: () => attempts(delivery),
        },
        powers.may("endpoint:update") &&
          enabled &&
          delivery.status !== "pending" && { label: "Send again", run: () => again(delivery) },
      ],
      { "data-key": delivery.id },
    );
  const columns = [
    { title: "Message", cell: (each) => twoLines(TOPICS[each.topic] ?? "Test", subject(each)) },
    { title: "When", cell: ({ created_at }) => time(created_at) },
    { title: "Status", cell: ({ status }) => badge(...STATUSES[status]) },
    { title: "Result", kind: "wide", cell: result },
    { title: "Actions", kind: "actions", cell: actions },
  ];
  const isDue = ({ status, next_attempt_at: at }) =>
    status === "pending" && Math.abs(new Date(at) - Date.now()) < USUAL_MS;
  const rows = liveTable(
    "Deliveries",
    columns,
    sizedPages(address, { status: query.status }),
    () => empty("send", query.status ? "No delivery matches" : "Nothing has been sent yet"),
    { every: ({ items }) => (items.some(isDue) ? SOON_MS : USUAL_MS) },
  );
  return rows;
}

function answer({ status_code, error }) {
  if (error) return ERRORS[error] ?? words(error);
  return status_code ? `Answered ${status_code}` : "Accepted";
}

function result({ status, told, attempts, next_attempt_at }) {
  if (status === "withheld") return "No recipient may read it, or its device is gone";
  if (status === "delivered" && told.length)
    return `Mailed to ${count(told.length, "person", "people")}`;
  const soon = new Date(next_attempt_at) - Date.now() < 60_000;
  const retry = status === "pending" && ["Next try ", soon ? "shortly" : time(next_attempt_at)];
  return attempts.length > 0 && twoLines(answer(attempts.at(-1)), retry);
}

function attempts(delivery) {
  const columns = [
    { title: "When", cell: ({ at }) => dateTime(at) },
    { title: "Result", cell: (each) => twoLines(answer(each), `${each.milliseconds} ms`) },
  ];
  tell(
    "Attempts",
    facts([["Message id", h("code", delivery.id)]]),
    table("Attempts", columns, delivery.attempts.toReversed()),
  );
}
