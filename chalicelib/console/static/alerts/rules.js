// A tenant's own alert rules.

import { pages, patch, path, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, valueText, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { refresh, withQuery } from "../core/router.js";
import { shownValue } from "../devices/values.js";
import { othersBeneath } from "../tenants/others.js";
import { confirmDanger } from "../ui/dialog.js";
import { badge, status, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { TESTS, editRule, testOf } from "./rule-form.js";

export function rules(context) {
  const { tenant } = context;
  const scope = ({ device_id: id, blueprint }) => {
    if (!id) return blueprint ? `Every ${words(blueprint).toLowerCase()}` : "All devices";
    return h("a", { href: tenant.href(`devices/${id}`) }, nameOf(`device:${id}`) ?? "One device");
  };
  const columns = [
    { title: "Rule", cell: (rule) => twoLines(h("span.name", rule.name), condition(rule)) },
    { title: "Watches", cell: scope },
    { title: "Severity", cell: ({ severity }) => status(severity) },
    { title: "Status", cell: state },
    {
      title: "Actions",
      kind: "actions",
      cell: (rule) => moreMenu(rule.name, actions(context, rule)),
    },
  ];
  const none = empty(
    "alert",
    "No rules yet",
    "A rule raises an alert when a value is too high or too low, such as a fridge above 8 °C for ten minutes.",
  );
  const inherits = tenant.above.some(({ kind }) => kind !== "platform") || tenant.kind === "site";
  return [
    card({}, pagedTable("Rules", columns, pages(path`tenants/${tenant.id}/alert-rules`), none)),
    inherits &&
      h("p.hint", `Rules made above ${tenant.name} apply here too, and are listed there.`),
    othersBeneath(context, "rules", "alerts/rules"),
  ];
}

function state({ enabled, restricted }) {
  const note = restricted && "Seen only by those who may read the values";
  return twoLines(enabled ? badge("On", "good") : badge("Off"), note);
}

function condition(rule) {
  const { field, for_seconds: wait, clear_margin: margin } = rule;
  const test = testOf(rule);
  return [
    `${words(field)} ${TESTS[test]} ${shownValue(rule[test])}`,
    wait > 0 && ` for ${wait % 60 ? count(wait, "second") : count(wait / 60, "minute")}`,
    margin && `, and clears ${valueText(margin)} ${test === "above" ? "lower" : "higher"}`,
  ];
}

function actions(context, rule) {
  const { tenant, powers } = context;
  const { id, name, enabled, restricted, version } = rule;
  const address = path`tenants/${tenant.id}/alert-rules/${id}`;
  const end = (action, submit) => () =>
    confirmDanger({
      title: `${action} ${name}?`,
      text: "Its open alerts are cleared, and it raises no more.",
      action,
      submit,
    });
  const turn = () => patch(address, { enabled: !enabled }, { version });
  return [
    powers.may("alert:list") && {
      label: "See its open alerts",
      href: withQuery(tenant.href("alerts/open"), { rule_id: id }),
    },
    powers.may("alertRule:update") && [
      { label: "Edit", run: () => editRule(context, rule) },
      enabled
        ? { label: "Switch off", run: end("Switch off", turn) }
        : { label: "Switch on", run: () => turn().then(refresh) },
      {
        label: restricted ? "Show its alerts to all" : "Restrict its alerts",
        detail: restricted ? "Who may read a device's events" : "To those who may read the values",
        run: () => patch(address, { restricted: !restricted }, { version }).then(refresh),
      },
    ],
    powers.may("alertRule:delete") && {
      label: "Delete",
      danger: true,
      run: end("Delete", () => remove(address, { version }).then(() => `Deleted ${name}.`)),
    },
  ];
}
