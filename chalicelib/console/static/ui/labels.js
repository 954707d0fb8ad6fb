// Small pieces that name a person, a role, a state or a time in the same way everywhere.

import { h } from "../core/dom.js";
import { exactTime, relativeTime, shortRef, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { icon } from "./icons.js";

export { roleName } from "../core/names.js";

const TONES = {
  good: ["live", "active", "approved", "done", "acknowledged", "accepted"],
  warn: ["pending", "not_started", "warning", "open"],
  bad: ["suspended", "rejected", "refused", "failed", "deleted", "critical", "error"],
  info: ["sent", "applying"],
};
const STATUS_WORDS = { live: "Active", membership_inactive: "Not a member" };
const HUES = 6;

export const badge = (text, tone) => h("span.badge", { class: tone }, text);

export const statusName = (name) => STATUS_WORDS[name] ?? words(name);

export function status(name) {
  const tone = Object.keys(TONES).find((each) => TONES[each].includes(name));
  return badge(statusName(name), tone);
}

export function time(at) {
  return at && h("time", { datetime: at, title: exactTime(at) }, relativeTime(at));
}

export function displayName({ name, email, principal }) {
  return name || email || nameOf(principal) || shortRef(principal);
}

/** Initials, or "@" for someone who is invited and has not accepted yet. */
export function avatar(who) {
  if (who.pending) return h("span.avatar.pending", { "aria-hidden": true }, "@");
  if (who.principal?.startsWith("client:")) return h("span.avatar", icon("client"));
  if (who.principal?.startsWith("group:")) return h("span.avatar", icon("group"));
  const name = who.name || who.email || nameOf(who.principal);
  if (!name) return h("span.avatar", icon("user"));
  const parts = name.split("@")[0].match(/[\p{L}\p{N}]+/gu) ?? ["?"];
  const initials = parts
    .slice(0, 2)
    .map((part) => [...part][0])
    .join("")
    .toUpperCase();
  const hue = [...name].reduce((sum, letter) => sum + letter.codePointAt(0), 0) % HUES;
  return h("span.avatar", { class: `hue-${hue}`, "aria-hidden": true }, initials);
}

export function twoLines(first, second) {
  return h("span.two-lines", h("span", first), second && h("small", second));
}

export function person(who, note, href) {
  const detail = who.principal?.startsWith("client:") ? "API client" : who.name && who.email;
  const name = h("bdi", displayName(who));
  const first = [href ? h("a.name", { href }, name) : name, note];
  return h("span.person", avatar(who), twoLines(first, detail));
}
