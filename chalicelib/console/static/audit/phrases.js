// An audit entry's action in words.

import { words } from "../core/format.js";

const VERBS = {
  accept: "Accepted",
  add: "Added",
  approve: "Approved",
  bind: "Bound",
  claim: "Claimed",
  create: "Created",
  declare: "Declared",
  decline: "Declined",
  delete: "Deleted",
  end: "Ended",
  expire: "Expired",
  issue: "Issued",
  lift: "Lifted",
  link: "Linked",
  move: "Moved",
  purge: "Purged",
  register: "Registered",
  reinstate: "Reinstated",
  reject: "Rejected",
  release: "Released",
  remove: "Removed",
  reopen: "Reopened",
  replace: "Replaced",
  renew: "Renewed",
  replay: "Replayed",
  resend: "Resent",
  restore: "Restored",
  retire: "Retired",
  revoke: "Revoked",
  rotate: "Rotated",
  send: "Sent",
  service: "Serviced",
  set: "Set",
  simulate: "Simulated",
  start: "Started",
  suspend: "Suspended",
  test: "Tested",
  unbind: "Unbound",
  unlink: "Unlinked",
  update: "Changed",
  withdraw: "Withdrew",
};

/** "group.add_member" is "Added group member". */
export function phrase({ action, outcome }) {
  const [noun, doing = ""] = action.split(".").map((part) => words(part).toLowerCase());
  const [verb, ...rest] = doing.split(" ");
  if (!Object.hasOwn(VERBS, verb)) return `${words(noun)}: ${doing}`;
  const object = [noun, ...rest].join(" ");
  return outcome === "refused" ? `Tried to ${verb} ${object}` : `${VERBS[verb]} ${object}`;
}
