// Draws a decision: the places from the top down to the resource, lit from the grant onwards.

import { describe } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { kindOf } from "../core/format.js";
import { nameOf, withNames } from "../core/names.js";
import { icon } from "../ui/icons.js";
import { avatar, badge, displayName, roleName } from "../ui/labels.js";

// What is wrong with the grant itself. Other refusals are marked where they lie.
const AT_THE_GRANT = {
  expired: "Expired",
  not_started: "Not started yet",
  role_deleted: "Its role is deleted",
  missing_permission: "This permission is not included",
  membership_inactive: "Membership not active",
};
const AT_THE_RESOURCE = {
  wrong_blueprint: "For another kind of device",
  wrong_place: "For devices in another place",
  not_owner: "Not the owner",
  not_for_clients: "Not for API clients",
};
const IN_THE_WAY = { suspended: "Suspended here", deleted: "Deleted" };

export function accessPath({ principal, permission, resource }, { allowed, reason }) {
  const who = displayName({ principal });
  const places = reason.path.length ? reason.path : [resource];
  const hiddenGrant =
    !reason.scope && !["no_grant", "deleted", "not_owner", "not_for_clients"].includes(reason.code);
  const steps =
    hiddenGrant || (reason.code in IN_THE_WAY && !reason.blocked_at) ? [null, ...places] : places;
  const start = reason.scope || hiddenGrant ? steps.indexOf(reason.scope) : Infinity;
  const faultAt = placeOfFault(reason, steps, start);
  const step = (ref, index) => {
    const last = index === steps.length - 1;
    const lit = index >= start && index < faultAt;
    const fault =
      index === faultAt &&
      (AT_THE_GRANT[reason.code] ?? AT_THE_RESOURCE[reason.code] ?? IN_THE_WAY[reason.code]);
    return h(
      "li",
      { class: fault ? "bad stopped" : lit && "good lit" },
      h(
        ".path-node",
        icon(ref === null ? "more" : kindOf(ref) === "device" ? "device" : "tenants"),
      ),
      h(
        ".path-place",
        h(
          ".row",
          h("strong", placeName(ref)),
          fault && badge(fault, "bad"),
          last && !fault && badge(allowed ? "Allowed" : "Not reached", allowed ? "good" : "bad"),
        ),
        index === start && grantCard(principal, who, reason),
      ),
    );
  };
  const action = (describe(permission) || permission).replace(/^\p{Lu}(?=\p{Ll})/u, (letter) =>
    letter.toLowerCase(),
  );
  return h(
    ".stack",
    h(
      ".verdict",
      { class: allowed ? "good" : "bad", role: "status" },
      h(".emblem", icon(allowed ? "check" : "close")),
      h(
        "div",
        h("h2", `${who} ${allowed ? "can" : "can't"} ${doneTo(action, resource)}`),
        h("p.muted", inWords(reason, who)),
      ),
    ),
    h("ol.path", { "aria-label": "Path from the grant to the resource" }, steps.map(step)),
  );
}

/** "reset Maple" for "reset a device", and "read events on Maple". */
function doneTo(action, resource) {
  const named = kindOf(resource) === "device" && nameOf(resource) && /\ba device\b/.test(action);
  return named
    ? action.replace("a device", () => nameOf(resource))
    : `${action} on ${placeName(resource)}`;
}

function placeOfFault({ code, blocked_at }, steps, start) {
  if (code in AT_THE_GRANT) return start;
  if (code in AT_THE_RESOURCE) return steps.length - 1;
  return code in IN_THE_WAY ? steps.indexOf(blocked_at) : Infinity;
}

function placeName(ref) {
  if (ref === null) return "Higher up than you can see";
  return nameOf(ref) ?? `A ${kindOf(ref)} that you cannot read`;
}

function inWords({ message, role }, who) {
  const described = (name) => (describe(name) ? `“${describe(name)}”` : name);
  const plain = message
    .replace(/\b[a-zA-Z]+:[\w:/@-]+/g, described)
    .replace(`the role ${role}`, () => `the role ${roleName(role)}`)
    .replace("this resource", "it");
  return withNames(plain).replace(/\b[Tt]he principal/, () => who);
}

function source({ role, through }) {
  if (through?.startsWith("temporary:")) return "Temporary access";
  if (!role) return through ? "A group" : "A direct permission";
  return [through ? "A group's role" : "The role", h("strong", roleName(role))];
}

function grantCard(principal, who, { role, through, permission, scope }) {
  const part = (label, ...content) =>
    h(".path-part", h("small.muted", label), h("span.row", content));
  return h(
    ".path-grant",
    part("Given to", avatar({ principal }), h("bdi", who)),
    scope &&
      permission && [
        icon("right"),
        part("Through", source({ role, through })),
        icon("right"),
        part("Gives", h("code.chip", permission)),
      ],
  );
}
