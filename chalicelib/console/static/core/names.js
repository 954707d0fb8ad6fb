// The names seen so far for refs such as "tenant:ID", so that messages can use them.

import { words } from "./format.js";

const REF = /\b(?:tenant|device|user|client|group):[\w-]+/g;
const known = new Map();

export function learn(ref, name) {
  if (name) known.set(ref, name);
}

export const learnPerson = ({ principal, name, email }) => learn(principal, name || email);
export const learnRoles = (titles) =>
  Object.entries(titles).forEach(([name, title]) => learn(`role:${name}`, title));
/** Its title. One that has none, or none for this viewer, has its name in words. */
export const roleName = (name) => (name ? (known.get(`role:${name}`) ?? words(name)) : null);
export const nameOf = (ref) => known.get(ref);
export const withNames = (text) => text.replace(REF, (ref) => known.get(ref) ?? ref);
