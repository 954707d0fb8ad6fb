// An endpoint's topics and state, in words.

import { count } from "../core/format.js";
import { badge, twoLines } from "../ui/labels.js";

export const TOPICS = {
  "alert.raised": "An alert is raised",
  "alert.cleared": "An alert is cleared",
  "device.offline": "A device goes offline",
  "device.online": "A device comes back",
  readings: "Readings arrive",
  audit: "The audit log gains an entry",
};

export const LEAST_SEVERITIES = { warning: "Warning or critical", critical: "Critical only" };

export function topicsInWords({ topics, min_severity, rule_ids }) {
  const narrowed = [
    LEAST_SEVERITIES[min_severity],
    rule_ids.length > 0 && `From ${count(rule_ids.length, "rule")}`,
  ];
  return twoLines(
    topics.map((topic, index) => (index ? TOPICS[topic].toLowerCase() : TOPICS[topic])).join(", "),
    narrowed.filter(Boolean).join(" · "),
  );
}

export function health({ enabled, off_reason, failing_since }) {
  if (!enabled) return off_reason === "by_hand" ? badge("Off") : badge("Off after failing", "bad");
  return failing_since ? badge("Failing", "bad") : badge("On", "good");
}
