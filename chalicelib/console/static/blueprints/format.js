// How a blueprint's devices speak, and trying a message against that before it is saved.

import { path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, exactTime } from "../core/format.js";
import { refresh } from "../core/router.js";
import { shownValue } from "../devices/values.js";
import { field, form, input, select, textarea } from "../ui/form.js";
import { card, facts } from "../ui/layout.js";
import { notice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { FORMATS, exampleMessage } from "./messages.js";
import { definitionOf, placed, save } from "./saving.js";

const HINTS = {
  fleetward: 'Such as {"data": {"temperature": 4.2}}. The best choice for new firmware.',
  flat: "For firmware that cannot be changed. Each field can say where it is found. Only a gateway needs alias and network.",
  senml: "A list of records, each with its name in “n”.",
};
const SETTINGS = [
  { name: "timestamp", label: "Time is found at", example: "/time", formats: ["flat"] },
  {
    name: "timezone",
    label: "Its clock's time zone",
    example: "Europe/Berlin",
    formats: ["fleetward", "flat"],
  },
  { name: "alias", label: "Alias is found at", example: "/devEUI", formats: ["flat"] },
  { name: "network", label: "Network is found at", example: "/net", formats: ["flat"] },
];

// What was typed outlasts the redrawing that follows each change to the blueprint.
const typed = new Map();

export const offerMessage = (blueprint, message) => typed.set(blueprint.id, { message });

export function formatCard(tenant, blueprint, editable) {
  const draft = typed.get(blueprint.id) ?? {};
  typed.set(blueprint.id, draft);
  const shown = draft.payload ?? blueprint.payload;
  const disabled = !editable;
  const format = select("format", Object.entries(FORMATS), { value: shown.format, disabled });
  const hint = h("span");
  const settings = SETTINGS.map(({ name, label, example, formats }) => {
    const placeholder = editable ? `e.g. ${example}` : null;
    const box = input(name, { value: shown[name], placeholder, disabled, spellcheck: "false" });
    return { name, formats, box, element: field(label, box) };
  });
  const message = textarea("message", {
    class: "code",
    rows: 4,
    required: true,
    spellcheck: "false",
    oninput: () => (draft.message = message.value),
  });
  const payload = () => {
    const used = settings.filter(({ element }) => !element.hidden);
    const values = used.map(({ name, box }) => [name, box.value.trim() || null]);
    return { format: format.value, ...Object.fromEntries(values) };
  };
  const update = () => {
    for (const { formats, element } of settings) element.hidden = !formats.includes(format.value);
    fill(hint, HINTS[format.value]);
    message.value = draft.message ?? exampleMessage({ ...blueprint, payload: payload() });
  };
  const changes = () => ({ payload: payload() });
  const controls = [
    field("Format", format, hint),
    h(
      ".fields",
      settings.map(({ element }) => element),
    ),
  ];
  const saving = editable
    ? form({
        fields: controls,
        action: "Save the format",
        kind: "",
        async submit() {
          toast(await save(blueprint, changes(), "payload"));
          delete draft.payload;
          refresh();
        },
      })
    : h(".form", controls);
  saving.addEventListener("change", () => {
    update();
    draft.payload = payload();
  });
  const outcome = h(".stack", { "aria-live": "polite" });
  const trying = form({
    fields: field("Try a message", message, "Read with the settings shown. Nothing is stored."),
    action: "Try it",
    kind: "",
    async submit() {
      fill(outcome);
      const trial = { message: message.value, definition: definitionOf(blueprint, changes()) };
      const query = { tenant_id: tenant.id };
      const found = await post(path`blueprints/${blueprint.id}/dry-run`, trial, { query }).catch(
        (error) => Promise.reject(placed(error, "definition.payload")),
      );
      fill(outcome, outcomeOf(blueprint, found));
    },
  });
  trying.append(outcome);
  update();
  return card({ title: "Message format", padded: true }, h(".halves.apart", saving, trying));
}

function outcomeOf({ fields }, { readings, rejected }) {
  const values = ({ timestamp, alias, data }) =>
    facts([
      ["Time", exactTime(timestamp)],
      ["For", alias],
      ...Object.entries(data).map(([name, value]) => {
        const spec = Object.hasOwn(fields, name) ? fields[name] : null;
        const note = spec ? spec.unit : !alias && "(not a listed field)";
        return [name, [shownValue(value, spec), note && h("span.muted", ` ${note}`)]];
      }),
    ]);
  const several = readings.length + rejected.length > 1;
  return [
    rejected.map(({ reading, detail }) =>
      notice(
        "bad",
        h("strong", `${several ? `Reading ${reading}` : "It"} would be rejected.`),
        h("p", detail),
      ),
    ),
    readings.length > 0 &&
      notice(
        "good",
        h(
          ".stack",
          h("strong", `${count(readings.length, "reading")} would be stored.`),
          readings.map(values),
        ),
      ),
    !readings.length && !rejected.length && notice("warn", "It holds no reading."),
  ];
}
