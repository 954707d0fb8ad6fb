// A blueprint's fields: the table, and the dialog for one.

import { h } from "../core/dom.js";
import { valueText } from "../core/format.js";
import { parseValue } from "../devices/values.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { checkbox, field, input, invalid, select, textarea } from "../ui/form.js";
import { badge, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { table } from "../ui/table.js";
import { save, without } from "./saving.js";

const TYPES = {
  number: "Number",
  integer: "Whole number",
  boolean: "Yes or no",
  string: "Text",
  location: "Location",
  json: "Any JSON",
};
const BOUNDS = {
  min: "Lowest accepted",
  max: "Highest accepted",
  alert_below: "Alert below",
  alert_above: "Alert above",
};

const isNumeric = (type) => type === "number" || type === "integer";
const phrase = (words, bound) => bound != null && `${words} ${valueText(bound)}`;

function accepted({ min, max, choices }) {
  if (min != null && max != null) return `${valueText(min)} to ${valueText(max)}`;
  return choices?.join(", ") ?? (phrase("From", min) || phrase("Up to", max));
}

const alerts = ({ alert_below, alert_above }) =>
  [phrase("Below", alert_below), phrase("Above", alert_above)]
    .filter(Boolean)
    .map((text) => [badge(text, "warn"), " "]);

export function fieldsCard(blueprint, editable) {
  const rows = Object.entries(blueprint.fields).map(([name, spec]) => ({ ...spec, name }));
  const columns = [
    { title: "Field", cell: (row) => twoLines(h("span.name", row.name), row.description) },
    { title: "Type", cell: ({ type, unit }) => [TYPES[type], unit && `, in ${unit}`] },
    rows.some(accepted) && { title: "Accepts", cell: accepted },
    rows.some((row) => alerts(row).length) && { title: "Alerts", cell: alerts },
    rows.some(({ from }) => from) && {
      title: "Found at",
      cell: ({ from }) => from && h("code", from),
    },
    { title: "Set by", cell: ({ writable }) => (writable ? "Device or people" : "Device") },
    editable && {
      title: "Actions",
      kind: "actions",
      cell: ({ name }) =>
        moreMenu(name, [
          { label: "Edit", run: () => editField(blueprint, name) },
          { label: "Remove", danger: true, run: () => removeField(blueprint, name) },
        ]),
    },
  ];
  const actions =
    editable &&
    button("Add a field", { kind: "small", symbol: "add", run: () => editField(blueprint) });
  return card(
    { title: "Fields", actions },
    rows.length
      ? table("Fields", columns, rows)
      : empty("history", "No fields", "List what it reports, to get units, checks and alerts."),
  );
}

/** Without a `name`, it adds one. */
function editField(blueprint, name) {
  const spec = name ? blueprint.fields[name] : { type: "number" };
  const type = select("type", Object.entries(TYPES), { value: spec.type, onchange: showForType });
  const bounds = h(
    ".fields.pairs",
    Object.entries(BOUNDS).map(([key, label]) => {
      const value = spec[key] == null ? null : valueText(spec[key]);
      return field(label, input(key, { type: "number", step: "any", value }));
    }),
  );
  const choices = field(
    "Only these values",
    textarea("choices", { value: spec.choices?.join("\n") }),
    "One to a line. Empty accepts any text.",
  );
  function showForType() {
    bounds.hidden = !isNumeric(type.value);
    choices.hidden = type.value !== "string";
  }
  showForType();
  ask({
    title: name ? `Edit ${name}` : `Add a field to ${blueprint.name}`,
    fields: [
      !name &&
        field(
          "Name",
          input("name", { required: true, maxlength: 64, autocapitalize: "none" }),
          "As the device sends it. Everything after the type is optional.",
        ),
      h(
        ".fields.pairs",
        field("Type", type),
        field("Unit", input("unit", { value: spec.unit, placeholder: "e.g. °C" })),
      ),
      bounds,
      choices,
      (blueprint.payload.format === "flat" || spec.from) &&
        field(
          "Found at",
          input("from", { value: spec.from, placeholder: "e.g. /air/heat", spellcheck: "false" }),
          "Its path in the message. Once any field has one, only listed fields are stored.",
        ),
      field("Description", input("description", { value: spec.description })),
      checkbox("writable", "People may set it too", { checked: spec.writable }),
    ],
    action: name ? "Save" : "Add",
    submit(values) {
      const key = name ?? values.name.trim();
      if (!name && Object.hasOwn(blueprint.fields, key))
        throw invalid("name", "There is a field of this name already.");
      const fields = { ...blueprint.fields, [key]: specOf(values) };
      return save(blueprint, { fields }, `fields.${key}`);
    },
  });
}

function specOf(values) {
  const { type, description } = values;
  const bound = (key) =>
    isNumeric(type) && values[key] ? parseValue(key, { type }, values[key]) : null;
  const choices = values.choices.split(/\r?\n/).filter((line) => line.trim());
  return {
    type,
    description,
    writable: Boolean(values.writable),
    unit: values.unit.trim() || null,
    from: values.from || null,
    choices: type === "string" && choices.length ? choices : null,
    ...Object.fromEntries(Object.keys(BOUNDS).map((key) => [key, bound(key)])),
  };
}

function removeField(blueprint, name) {
  confirmDanger({
    title: `Remove ${name}?`,
    text: "Its history stays. Its limits and alerts end.",
    action: "Remove",
    submit: () => save(blueprint, { fields: without(blueprint.fields, name) }),
  });
}
