// A page that lists only one tenant's own things points to the tenants that have theirs.

import { h } from "../core/dom.js";
import { byName } from "../core/format.js";
import { to } from "../core/router.js";

const NAMED = 5;

/** `what` is a plural, and `address` the page's part of the address. */
export function othersBeneath({ tenant }, what, address) {
  const { items = [], next_cursor } = tenant.beneath;
  if (!items.length) return null;
  const links = items
    .toSorted(byName)
    .slice(0, NAMED)
    .map(({ id, name }, index) => [
      index > 0 && ", ",
      h("a.inline", { href: `${to`t/${id}`}/${address}` }, name),
    ]);
  const more = (items.length > NAMED || next_cursor) && ", and others in the menu of tenants";
  return h("p.hint", `Tenants beneath this one can have their own ${what}: `, links, more, ".");
}
