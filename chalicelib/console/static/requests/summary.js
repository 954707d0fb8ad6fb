// A request in a few words.

import { duration, kindOf } from "../core/format.js";
import { nameOf, roleName } from "../core/names.js";

const roleOf = ({ role_name, before, after }) =>
  before?.title || after?.title || roleName(role_name);

const TITLES = {
  "role.create": (request) => `Create the role ${roleOf(request)}`,
  "role.update": (request) => `Change the role ${roleOf(request)}`,
  "role.delete": (request) => `Delete the role ${roleOf(request)}`,
  "role.restore": (request) => `Restore the role ${roleOf(request)}`,
  "grant.set": ({ group_name }) =>
    `Change ${group_name ? `the access of ${group_name}` : "own access"}`,
  "grant.remove": ({ group_name }) =>
    group_name ? `Take a grant from ${group_name}` : "Give up a device grant",
  "group.add_member": ({ group_name }) => `Join ${group_name ?? "a group"}`,
  "temporary_access.start": (request) =>
    request.temporary_access
      ? `Access to ${placeOf(request)} for ${duration(request.temporary_access.duration_seconds)}`
      : "Temporary access",
};

export const titleOf = (request) => TITLES[request.action](request);

export const placeOf = ({ temporary_access, scope }) =>
  temporary_access?.scope_name ?? nameOf(scope) ?? `a ${kindOf(scope)}`;

export function requesterOf({ requester, requester_name, requester_email }) {
  return { principal: requester, name: requester_name, email: requester_email };
}
