// Temporary access while it runs: the time left, and ending it.

import { path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { duration } from "../core/format.js";
import { refresh, to } from "../core/router.js";
import { button } from "../ui/button.js";
import { confirmDanger } from "../ui/dialog.js";
import { icon } from "../ui/icons.js";
import { badge } from "../ui/labels.js";

const TICK_MS = 15_000;

/** Counts down for as long as it is on the page. `onEnd` runs if it gets to nothing there. */
export function timeLeft(expires_at, onEnd = () => {}) {
  const element = badge("", "info");
  const tick = (first) => {
    if (!first && !element.isConnected) return;
    const left = new Date(expires_at) - Date.now();
    fill(element, left > 0 ? `${duration(Math.ceil(left / 60_000) * 60)} left` : "Ended");
    if (left > 0) setTimeout(tick, Math.min(TICK_MS, left + 500));
    else if (!first) onEnd();
  };
  tick(true);
  return element;
}

/** `holder` is their name, or null for the viewer's own. */
export function endAccess(id, holder, place) {
  confirmDanger({
    title: holder ? `End the access of ${holder} to ${place}?` : `End your access to ${place}?`,
    text: "It stops at once. Any other access stays as it is.",
    action: "End now",
    async submit() {
      await post(path`requests/${id}/end`);
      return "The temporary access has ended.";
    },
  });
}

/** Above every page, while the viewer has any. */
export function runningBanner(requests) {
  const line = ({ id, temporary_access: { scope_name, expires_at } }) => {
    const place = scope_name ?? "a device";
    const run = () => endAccess(id, null, place);
    return h(
      ".row",
      icon("clock"),
      h(
        "span",
        "You have ",
        h("a", { href: to`requests/${id}` }, "temporary access"),
        " to ",
        h("bdi", place),
      ),
      timeLeft(expires_at, refresh),
      h("span.spacer"),
      button("End", { kind: "small", "aria-label": `End your access to ${place}`, run }),
    );
  };
  const attributes = { "aria-label": "Your temporary access" };
  return requests.length > 0 && h("section.running", attributes, requests.map(line));
}
