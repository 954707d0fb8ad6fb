// One request: what would change, whom it would reach, and the decision.

import { impactList, permissionDiff } from "../access/impact.js";
import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { dateTime, duration, idOf, kindOf, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { powersOn } from "../core/powers.js";
import { to, withQuery } from "../core/router.js";
import { button } from "../ui/button.js";
import { person, roleName, time } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { later, notice } from "../ui/states.js";
import { decisions, standing } from "./deciding.js";
import { placeOf, requesterOf, titleOf } from "./summary.js";
import { redrawOnChange } from "./watching.js";

const DETAILS = [
  ["title", "Title", String],
  ["description", "Description", String],
  ["role", "Role", roleName],
  ["starts_at", "Starts", dateTime],
  ["expires_at", "Ends", dateTime],
];

export default async function requestPage(context) {
  const { me, tenant, params } = context;
  const address = path`requests/${params.request}`;
  const request = await get(address);
  const waiting = request.status === "pending";
  const own = request.requester === me.principal;
  const content = page(
    {
      title: titleOf(request),
      trail: [tenant && ["Requests", tenant.href("requests")]],
      badges: standing(request),
      actions: decisions(me, request, await powersOver(me, request)),
    },
    waiting &&
      (request.temporary_access
        ? own && notice("info", "It waits for an admin. This page changes when they decide.")
        : request.benefits_requester &&
          notice("warn", "This would widen the requester's own access.")),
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
        purpose(request, own),
        card(
          { title: waiting ? "What would change" : "What was asked", padded: true },
          changedDetails(request),
          permissionDiff(request),
        ),
        waiting &&
          request.action !== "role.create" &&
          !(own && request.temporary_access) &&
          card({ title: "Who would be affected", padded: true }, impact(address)),
      ),
      card({ title: "Details", padded: true }, details(context, request)),
    ),
  );
  content.classList.add("request");
  if (request.status === "applying" || (waiting && own && request.temporary_access))
    redrawOnChange(content, request);
  return content;
}

/** A Super Admin can still decide when the request's tenant has been deleted. */
async function powersOver(me, request) {
  const asked =
    request.status === "pending" && !request.temporary_access && request.requester !== me.principal;
  const places = asked ? [`tenant:${request.tenant_id}`, "tenant:platform"] : [];
  const powers = await Promise.all(places.map(powersOn));
  return (permission) => powers.some((each) => each.may(permission));
}

function purpose({ temporary_access: access, scope, tenant_id }, own) {
  if (!access) return null;
  const href =
    kindOf(scope) === "device" ? to`t/${tenant_id}/devices/${idOf(scope)}` : to`t/${tenant_id}`;
  const use =
    own &&
    access.status === "running" &&
    button(`Open ${placeOf({ temporary_access: access, scope })}`, { kind: "small", href });
  return card({ title: "Reason", padded: true, actions: use }, h("blockquote", access.reason));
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

function details({ tenant, powers }, request) {
  const access = request.temporary_access;
  const log =
    access?.starts_at &&
    powers.may("audit:read") &&
    withQuery(tenant.href("audit"), { request: request.id });
  const waiting = request.status === "pending";
  return facts([
    ["From", person(requesterOf(request))],
    ["Tenant", request.tenant_name],
    ["Access to", request.scope && placeOf(request)],
    ["Group", request.group_name],
    ["For", access && duration(access.duration_seconds)],
    ["Asked", time(request.created_at)],
    ["Lapses", waiting && time(request.expires_at)],
    [access ? "Decided" : "Ended", time(request.ended_at)],
    ["Runs until", access?.status === "running" && dateTime(access.expires_at)],
    ["Ended", access?.status === "ended" && time(access.ended_at ?? access.expires_at)],
    ["Decided by", request.decided_by && nameOf(request.decided_by)],
    ["Audit log", log && h("a", { href: log }, "What was done with it")],
  ]);
}
