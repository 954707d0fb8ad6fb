// One request: what would change, whom it would reach, and the decision.

import { impactList, permissionDiff } from "../access/impact.js";
import { get, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { dateTime, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { powersOn } from "../core/powers.js";
import { refresh } from "../core/router.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, textarea } from "../ui/form.js";
import { person, roleName, status, time } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { later, notice } from "../ui/states.js";
import { requesterOf, titleOf } from "./summary.js";

const POLL_MS = 1000;
const DETAILS = [
  ["title", "Title", String],
  ["description", "Description", String],
  ["role", "Role", roleName],
  ["starts_at", "Starts", dateTime],
  ["expires_at", "Ends", dateTime],
];

export default async function requestPage({ me, tenant, params }) {
  const address = path`requests/${params.request}`;
  const request = await get(address);
  const waiting = request.status === "pending";
  const content = page(
    {
      title: titleOf(request),
      trail: [tenant && ["Requests", tenant.href("requests")]],
      badges: status(request.status),
      actions: waiting && (await decisions(me, request, address)),
    },
    waiting &&
      request.benefits_requester &&
      notice("warn", "This would widen the requester's own access."),
    request.reason &&
      notice(
        request.status === "rejected" ? "bad" : "warn",
        h("strong", `${words(request.status)}: `),
        request.reason,
      ),
    h(
      ".columns",
      h(
        ".stack",
        card(
          { title: waiting ? "What would change" : "What was asked", padded: true },
          changedDetails(request),
          permissionDiff(request),
        ),
        waiting &&
          request.action !== "role.create" &&
          card({ title: "Who would be affected", padded: true }, impact(address)),
      ),
      card({ title: "Details", padded: true }, details(request)),
    ),
  );
  if (request.status === "applying") redrawOnceApplied(content, address);
  return content;
}

async function decisions(me, request, address) {
  const own = request.requester === me.principal;
  // A Super Admin can still decide when the request's tenant has been deleted.
  const powers = await Promise.all(
    [`tenant:${request.tenant_id}`, "tenant:platform"].map(powersOn),
  );
  const may = (permission) => powers.some((each) => each.may(permission));
  const approve = () =>
    ask({
      title: `${titleOf(request)}?`,
      text: request.role_name
        ? "It takes effect at once, for everyone who holds the role."
        : "It takes effect at once.",
      action: "Approve",
      // Also after a refusal, since trying to approve a stale request ends it.
      submit: () => post(`${address}/approve`).finally(refresh),
      after() {},
    });
  const reject = () =>
    confirmDanger({
      title: "Reject this request?",
      fields: field("Reason", textarea("reason", { required: true }), "The requester is told."),
      action: "Reject",
      submit: (values) => post(`${address}/reject`, values),
    });
  const withdraw = () =>
    confirmDanger({
      title: "Withdraw your request?",
      action: "Withdraw",
      submit: () => post(`${address}/withdraw`),
    });
  if (own) return button("Withdraw", { run: withdraw });
  return [
    may("request:manage") && button("Reject", { run: reject }),
    may("request:approve") && button("Approve", { kind: "primary", symbol: "check", run: approve }),
  ];
}

function changedDetails({ before, after }) {
  const changed = DETAILS.filter(
    ([key]) => after && (before?.[key] || null) !== (after[key] || null),
  );
  const pairs = changed.map(([key, label, show]) => [
    label,
    [
      before?.[key] && [h("del", show(before[key])), " → "],
      h("ins", after[key] ? show(after[key]) : "none"),
    ],
  ]);
  return pairs.length > 0 && facts(pairs);
}

function impact(address) {
  const fetchPage = (cursor) => get(`${address}/impact`, { cursor, limit: 25 });
  return later(async () => impactList(await fetchPage(), fetchPage));
}

function details(request) {
  const waiting = request.status === "pending";
  return facts([
    ["From", person(requesterOf(request))],
    ["Tenant", request.tenant_name],
    ["Grant on", request.scope && (nameOf(request.scope) ?? h("code", request.scope))],
    ["Asked", time(request.created_at)],
    ["Expires", waiting && time(request.expires_at)],
    ["Ended", time(request.ended_at)],
    ["Decided by", request.decided_by && nameOf(request.decided_by)],
  ]);
}

function redrawOnceApplied(content, address, wait = POLL_MS) {
  setTimeout(async () => {
    if (!content.isConnected) return;
    const applying = await get(address).then(
      ({ status }) => status === "applying",
      () => true,
    );
    if (applying) redrawOnceApplied(content, address, wait * 1.2);
    else if (content.isConnected) refresh();
  }, wait);
}
