// The circle that says how much is held: empty, half or full.

import { h } from "../core/dom.js";

export function extentOf(held, total) {
  if (held === 0) return "none";
  return held === total ? "all" : "some";
}

/** `source` "indirect" draws it muted: held through a role or from above, not set here. */
export function mark(extent, source) {
  return h("span.mark", { class: [extent, source].filter(Boolean).join(" "), "aria-hidden": true });
}
