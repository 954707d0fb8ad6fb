// How far a command for many devices has come.

import { get, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { button } from "../ui/button.js";
import { confirmDanger } from "../ui/dialog.js";
import { badge, time } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { live } from "../ui/live.js";
import { notice } from "../ui/states.js";
import { recentCommands } from "./commanding.js";

const EVERY_MS = 5000;
const STATES = {
  running: ["Running", "info"],
  done: ["Finished", "good"],
  failed: ["Stopped", "bad"],
  cancelled: ["Cancelled"],
};
const OUTCOMES = [
  ["sent", "Sent, no answer yet", true],
  ["acknowledged", "Done", true],
  ["failed", "Failed", true],
  ["expired", "No answer in time"],
  ["refused", "Passed over"],
  ["unknown", "Hidden from you"],
];

export default function progress(context) {
  const { tenant, params } = context;
  const sent = recentCommands(context).find(({ id }) => id === params.job);
  const region = live(
    () => get(path`jobs/${params.job}`),
    (job) => report(job, region.reload),
    { every: ({ status }) => (status === "running" ? EVERY_MS : null) },
  );
  return page(
    {
      title: `${sent?.title ?? "Command"}: many devices`,
      trail: [["Devices", tenant.href("devices")]],
      lead: sent?.to,
    },
    card({ padded: true }, region),
  );
}

function report({ id, status, counts, total, cancellable, problem, created_at }, after) {
  const reached = Object.values(counts).reduce((sum, each) => sum + each, 0);
  const settled = reached - (counts.sent ?? 0);
  const whole = Math.max(total ?? 0, reached);
  const measure = (title, number) => h("div", h("dt", title), h("dd", number.toLocaleString()));
  const bar = h("progress", { max: whole || 1, "aria-label": "Devices finished" });
  bar.value = settled;
  const cancel = () =>
    confirmDanger({
      title: "Cancel this command?",
      text: "No more devices get it, and answers are no longer counted. Those that have it may still carry it out.",
      action: "Cancel the command",
      submit: () => post(path`jobs/${id}/cancel`),
      after,
    });
  return h(
    ".stack",
    h(
      ".row",
      h("span", { role: "status" }, badge(...STATES[status])),
      h("span.muted.spacer", "Started ", time(created_at)),
      cancellable && button("Cancel…", { kind: "small", run: cancel, "data-key": "cancel" }),
    ),
    bar,
    h("p", `${settled.toLocaleString()} of ${count(whole, "device")} finished`),
    h(
      "dl.measures",
      whole > reached && measure("Not sent", whole - reached),
      OUTCOMES.map(
        ([name, title, always]) =>
          (always || counts[name] > 0) && measure(title, counts[name] ?? 0),
      ),
    ),
    problem && notice("bad", problem.detail),
    status === "running" &&
      h("p.hint", "Answers are counted about once a minute. It goes on if you leave this page."),
  );
}
