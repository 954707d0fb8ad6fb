// The dialog that makes or changes an alert rule.

import { all, get, patch, path, post } from "../core/api.js";
import { fill, h, newId } from "../core/dom.js";
import { valueText, words } from "../core/format.js";
import { nameOf } from "../core/names.js";
import { go, refresh } from "../core/router.js";
import { SEVERITIES } from "../devices/events.js";
import { parseValue } from "../devices/values.js";
import { deviceName, whereabouts } from "../fleet/rows.js";
import { ask } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { field, input, invalid, select } from "../ui/form.js";

export const TESTS = { above: "is above", below: "is below", equals: "is" };
export const testOf = (rule) => Object.keys(TESTS).find((name) => rule[name] != null) ?? "above";

// No blueprint can have this name.
const ONE_DEVICE = " ";
const NUMBER = /^-?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i;
const TRUTHS = new Map(Object.entries({ yes: true, true: true, no: false, false: false }));

export async function editRule(context, rule = {}) {
  const { tenant, powers } = context;
  const blueprints = powers.may("blueprint:list")
    ? await all(path`tenants/${tenant.id}/blueprints`)
    : [];
  const { fields, read } = ruleFields(context, rule, blueprints);
  const address = path`tenants/${tenant.id}/alert-rules`;
  const differs = ([name, value]) => JSON.stringify(value) !== JSON.stringify(rule[name] ?? null);
  ask({
    title: rule.id ? `Edit ${rule.name}` : `New rule in ${tenant.name}`,
    text: rule.id
      ? "Changing more than its name or severity clears its open alerts."
      : "It watches each device from its next reading on.",
    wide: true,
    fields,
    action: rule.id ? "Save" : "Create",
    async submit(values, options) {
      const body = read(values);
      const changes = Object.fromEntries(Object.entries(body).filter(differs));
      if (!rule.id) await post(address, body, options);
      else if (Object.keys(changes).length)
        await patch(`${address}/${rule.id}`, changes, { version: rule.version });
      return `Saved ${body.name}.`;
    },
    after: () => (powers.may("alertRule:list") ? go(tenant.href("alerts/rules")) : refresh()),
  });
}

function ruleFields(context, rule, blueprints) {
  const reporting = blueprints.filter(({ fields }) => Object.keys(fields).length);
  const types = new Set([...reporting.map(({ name }) => name), rule.blueprint].filter(Boolean));
  const scopes = [...types].sort().map((name) => [name, `Every ${words(name).toLowerCase()}`]);
  const scope = select("scope", [["", "All devices"], ...scopes, [ONE_DEVICE, "One device…"]], {
    value: rule.device_id ? ONE_DEVICE : (rule.blueprint ?? ""),
  });
  const device = h("fieldset.plain", deviceFinder(context, rule.device_id));
  const suggestions = h("datalist", { id: newId() });
  const name = input("field", { required: true, value: rule.field, list: suggestions.id });
  const test = select("test", Object.entries(TESTS), { value: testOf(rule) });
  const before = rule.id ? valueText(rule[testOf(rule)]) : null;
  const minutes = rule.for_seconds ? String(Number((rule.for_seconds / 60).toFixed(3))) : "";
  const optional = (name, value) => input(name, { type: "number", min: 0, step: "any", value });
  const margin = optional("clear_margin", rule.clear_margin && valueText(rule.clear_margin));
  const operand = field("Value", input("operand", { required: true, value: before }));

  const specs = () =>
    new Map(
      blueprints
        .filter((each) => !scope.value.trim() || each.name === scope.value)
        .flatMap(({ fields }) => Object.entries(fields)),
    );
  const follow = () => {
    const known = specs();
    device.hidden = device.disabled = scope.value !== ONE_DEVICE;
    margin.disabled = test.value === "equals";
    fill(
      suggestions,
      [...known.keys()].map((value) => h("option", { value })),
    );
    const unit = known.get(name.value)?.unit;
    fill(operand.querySelector(".hint"), unit && `In ${unit}`);
  };
  follow();

  const fields = h(
    ".form",
    { oninput: follow },
    h(
      ".fields",
      field(
        "Name",
        input("name", { required: true, value: rule.name, placeholder: "Fridge too warm" }),
      ),
      field("Watch", scope),
      field("Severity", select("severity", SEVERITIES, { value: rule.severity ?? "warning" })),
    ),
    device,
    h(".fields", field("When the field", name), field("Condition", test), operand),
    suggestions,
    h(
      ".fields",
      field(
        "For how many minutes (optional)",
        optional("for_seconds", minutes),
        "A shorter spell raises nothing.",
      ),
      field("Margin to clear (optional)", margin, "How far the value must come back."),
    ),
  );

  const read = (values) => ({
    name: values.name,
    severity: values.severity,
    field: values.field,
    blueprint:
      values.scope === ONE_DEVICE && rule.device_id ? rule.blueprint : values.scope.trim() || null,
    device_id: values.device_id || null,
    [values.test]:
      values.operand === before && values.test === testOf(rule)
        ? rule[values.test]
        : operandOf(values, specs().get(values.field)),
    for_seconds: Math.round(values.for_seconds * 60),
    clear_margin: values.clear_margin ? numberIn("clear_margin", values.clear_margin) : null,
  });
  return { fields, read };
}

const numberIn = (name, text) => parseValue(name, { type: "number" }, text);

function operandOf({ test, operand }, spec) {
  const text = operand.trim();
  if (test === "equals" && spec?.type === "string") return operand;
  if (test === "equals" && spec?.type === "boolean" && !TRUTHS.has(text.toLowerCase()))
    throw invalid("operand", "This field is yes or no.");
  if (NUMBER.test(text)) return numberIn("operand", text);
  if (test !== "equals" || ["number", "integer"].includes(spec?.type))
    throw invalid("operand", "Give a number, such as 8 or -2.5.");
  const isTruth = spec?.type === "boolean" || text === "true" || text === "false";
  return isTruth ? TRUTHS.get(text.toLowerCase()) : operand;
}

function deviceFinder(context, id) {
  const optionOf = (row) => ({
    value: row.id,
    label: deviceName(row),
    detail: whereabouts(context, row),
  });
  return finder("Device", "device_id", {
    chosen: id && optionOf({ id, name: nameOf(`device:${id}`) }),
    search: async (search) =>
      (await get("fleet", { search, tenant_id: context.tenant.id, limit: 20 })).items.map(optionOf),
  });
}
