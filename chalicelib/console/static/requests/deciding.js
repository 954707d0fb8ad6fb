// Where a request stands, and the buttons that move it on.

import { roleSummary } from "../access/listing.js";
import { path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { duration } from "../core/format.js";
import { refresh } from "../core/router.js";
import { endAccess, timeLeft } from "../temporary/running.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, textarea } from "../ui/form.js";
import { displayName, status } from "../ui/labels.js";
import { placeOf, requesterOf, titleOf } from "./summary.js";

export function standing({ status: name, temporary_access: access }) {
  if (access?.status === "running") return timeLeft(access.expires_at);
  return status(access?.status === "ended" ? "ended" : name);
}

/** `may` is asked only about a request that does not itself say who may decide it. In a row of a
 * list, the buttons are `small`. */
export function decisions(me, request, may, { small = false } = {}) {
  const access = request.temporary_access;
  const own = request.requester === me.principal;
  const holder = displayName(requesterOf(request));
  const offer = (label, run, kind = "") =>
    button(label, {
      kind: `${kind} ${small ? "small" : ""}`,
      "aria-label": small ? `${label}: ${titleOf(request)}, from ${holder}` : null,
      run,
    });
  if (access?.may_end)
    return offer("End now", () => endAccess(request.id, own ? null : holder, placeOf(request)));
  if (request.status !== "pending") return null;
  if (own) return offer("Withdraw", () => withdraw(request));
  return [
    (access?.may_reject ?? may("request:manage")) && offer("Reject", () => reject(request)),
    (access?.may_approve ?? may("request:approve")) &&
      offer("Approve", () => approve(request, holder), "primary"),
  ];
}

function approve(request, holder) {
  const access = request.temporary_access;
  const reach = request.role_name ? ", for everyone who holds the role" : "";
  ask({
    title: access ? `Give ${holder} access to ${placeOf(request)}?` : `${titleOf(request)}?`,
    text: access
      ? `It starts at once, and ends by itself after ${duration(access.duration_seconds)}.`
      : `It takes effect at once${reach}.`,
    fields: access && [
      h("blockquote", access.reason),
      h(
        ".role-summary",
        h("h3", "They would be able to"),
        roleSummary({ permissions: request.added }),
      ),
    ],
    action: "Approve",
    // Also after a refusal, since trying to approve a stale request ends it.
    submit: () => post(path`requests/${request.id}/approve`).finally(refresh),
    after() {},
  });
}

function reject({ id }) {
  confirmDanger({
    title: "Reject this request?",
    fields: field("Reason", textarea("reason", { required: true }), "The requester is told."),
    action: "Reject",
    submit: (values) => post(path`requests/${id}/reject`, values),
  });
}

function withdraw({ id }) {
  confirmDanger({
    title: "Withdraw your request?",
    action: "Withdraw",
    submit: () => post(path`requests/${id}/withdraw`),
  });
}
