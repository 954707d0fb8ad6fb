// A tenant's alerts, their history, and the rules that raise them.

import { h } from "../core/dom.js";
import { SEVERITIES } from "../devices/events.js";
import { button } from "../ui/button.js";
import { filterSelect } from "../ui/filters.js";
import { card, page, tabs } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { editRule } from "./rule-form.js";
import { rules } from "./rules.js";
import { alertTable } from "./table.js";

const TABS = [
  { name: "open", title: "Open", takes: "alert:list", draw: (context) => list(context, false) },
  {
    name: "cleared",
    title: "Cleared",
    takes: "alertHistory:list",
    draw: (context) => list(context, true),
  },
  { name: "rules", title: "Rules", takes: "alertRule:list", draw: rules },
];

export default function alerts(context) {
  const { tenant, powers, params } = context;
  const offered = TABS.filter(({ takes }) => powers.may(takes));
  const shown = offered.find(({ name }) => name === params.tab) ?? offered[0] ?? TABS[0];
  const link = (tab) => ({
    ...tab,
    href: tenant.href(`alerts/${tab.name}`),
    chosen: tab === shown,
  });
  return page(
    {
      title: "Alerts",
      actions:
        powers.may("alertRule:create") &&
        button("New rule", { kind: "primary", symbol: "add", run: () => editRule(context) }),
    },
    offered.length > 1 && tabs("Alerts", offered.map(link)),
    shown.draw(context),
  );
}

function list(context, cleared) {
  const { severity, rule_id } = context.query;
  const status = cleared ? null : context.query.status;
  const none = () =>
    severity || status || rule_id
      ? empty("search", "No alert matches")
      : empty(
          "check",
          cleared ? "No alert has been cleared yet" : "No open alerts",
          "An alert is raised when a reading meets a rule or passes a limit, or a device goes offline.",
        );
  return [
    h(
      ".toolbar",
      filterSelect(context, "severity", "Severity", [["", "Any severity"], ...SEVERITIES]),
      !cleared &&
        filterSelect(context, "status", "Status", [
          ["", "Any status"],
          ["open", "New"],
          ["acknowledged", "Acknowledged"],
        ]),
      rule_id &&
        filterSelect(context, "rule_id", "Rule", [
          ["", "Any rule"],
          [rule_id, "One rule only"],
        ]),
    ),
    card({}, alertTable(context, { cleared, severity, status, rule_id }, none)),
  ];
}
