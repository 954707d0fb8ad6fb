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
  replay: "Replayed",
  resend: "Resent",
  restore: "Restored",
  retire: "Retired",
  revoke: "Revoked",
  send: "Sent",
  service: "Serviced",
  set: "Set",
  simulate: "Simulated",
  suspend: "Suspended",
  unbind: "Unbound",
  unlink: "Unlinked",
  update: "Changed",
  withdraw: "Withdrew",
};

export function phrase({ action, outcome }) {
  const [noun, verb = ""] = action.split(".").map((part) => words(part).toLowerCase());
  if (!Object.hasOwn(VERBS, verb)) return `${words(noun)}: ${verb}`;
  return outcome === "refused" ? `Tried to ${verb} ${noun}` : `${VERBS[verb]} ${noun}`;
}
