import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { time } from "../ui/labels.js";
import { live } from "../ui/live.js";
import { notice } from "../ui/states.js";

/** Says that a device is offline or has open alerts, and otherwise nothing. */
export function troubleNotice({ id, href }) {
  const load = async () =>
    (await get("fleet", { search: id, limit: 1 })).items.find((row) => row.id === id) ?? {};
  const region = live(load, ({ status, last_seen_at, open_alerts }) => {
    const offline = status === "offline" && [
      "It is offline, and was last seen ",
      time(last_seen_at),
      ". ",
    ];
    const alerts = open_alerts > 0 && [
      "It has ",
      h("a.inline", { href: href("events") }, count(open_alerts, "open alert")),
      ".",
    ];
    return (offline || alerts) && notice(offline ? "bad" : "warn", h("p", offline, alerts));
  });
  region.classList.add("aside");
  return region;
}
