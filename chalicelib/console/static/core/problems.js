// Says what went wrong, and what the person can do about it.

import { describe } from "./catalogue.js";
import { Problem } from "./http.js";
import { withNames } from "./names.js";

const BY_REASON = {
  expired: "Your access here has expired.",
  not_started: "Your access here has not started yet.",
  suspended: "You are suspended here.",
  membership_inactive: "Your membership of this device's tenant is not active.",
  role_deleted: "Your role was deleted, so it gives nothing until it is restored.",
  wrong_blueprint: "Your permission is for another kind of device.",
  wrong_place: "Your permission is for devices in another place.",
  deleted: "This is switched off, because it or something above it was deleted.",
};

const BY_CODE = {
  version_mismatch: "Someone changed this after you opened it. Reload to see their change first.",
};

const HINT_BY_RULE = {
  ceiling: "You can pass on only what you were given the right to hand out.",
};

export function inPlainWords(error) {
  if (!(error instanceof Problem)) {
    console.error(error);
    return { text: "The console ran into a fault.", hint: "Reload the page, then try again." };
  }
  const text = BY_CODE[error.code] ?? withNames(error.detail);
  if (error.status === 403 && error.permission && !error.rule) {
    const meaning = describe(error.permission);
    const needed = meaning ? `“${meaning}” (${error.permission})` : error.permission;
    const why = BY_REASON[error.reason] ?? "An admin here can give it to you.";
    return { text: `This takes the permission ${needed}.`, hint: why };
  }
  if (error.status >= 500 && error.request_id)
    return { text, hint: `Request ${error.request_id}.` };
  return { text, hint: BY_REASON[error.reason] ?? HINT_BY_RULE[error.rule] };
}
