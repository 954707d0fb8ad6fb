// The names seen so far for refs such as "tenant:ID", so that messages can use them.

const REF = /\b(?:tenant|device|user|client):[\w-]+/g;
const known = new Map();

export function learn(ref, name) {
  if (name) known.set(ref, name);
}

export const learnPerson = ({ principal, name, email }) => learn(principal, name || email);
export const nameOf = (ref) => known.get(ref);
export const withNames = (text) => text.replace(REF, (ref) => known.get(ref) ?? ref);
