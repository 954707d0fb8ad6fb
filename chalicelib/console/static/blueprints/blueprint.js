// One blueprint. Each change is made in a dialog or a form of its own, and saved at once.

import { get, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { go } from "../core/router.js";
import { createDevice } from "../devices/adding.js";
import { inheritedNotice } from "../setup/inherited.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { checkbox, field, input, select } from "../ui/form.js";
import { badge } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { fieldsCard } from "./fields.js";
import { formatCard } from "./format.js";
import { relationshipsCard } from "./relationships.js";
import { save } from "./saving.js";

const UNITS = { day: 86_400, hour: 3600, minute: 60, second: 1 };

export default async function blueprintPage(context) {
  const { tenant, powers, params } = context;
  const blueprint = await get(path`blueprints/${params.blueprint}`, { tenant_id: tenant.id });
  const { name, description, retired } = blueprint;
  const own = blueprint.tenant_id === tenant.id;
  const editable = own && powers.may("blueprint:update");
  return page(
    {
      title: name,
      trail: [["Blueprints", tenant.href("blueprints")]],
      badges: retired && badge("Not for new devices", "warn"),
      lead: description,
      actions: [
        !retired &&
          powers.mayFor("device:create", name) &&
          button("New device", {
            kind: "primary",
            symbol: "add",
            run: () => createDevice(context, null, name),
          }),
        moreMenu(
          name,
          [
            editable &&
              tenant.above.length > 0 && {
                label: "Hand to a tenant above",
                run: () => lift(tenant, blueprint),
              },
            own &&
              powers.may("blueprint:delete") && {
                label: "Delete",
                danger: true,
                run: () => deleteBlueprint(tenant, blueprint),
              },
          ],
          { kind: "square" },
        ),
      ],
    },
    inheritedNotice(tenant, blueprint, "blueprints"),
    fieldsCard(blueprint, editable),
    h(
      ".halves",
      relationshipsCard(context, blueprint, editable),
      settingsCard(blueprint, editable),
    ),
    formatCard(tenant, blueprint, editable),
  );
}

/** As a whole number of the largest unit that fits. */
function inUnits(seconds) {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => seconds % size === 0);
  return [seconds / size, unit];
}

function settingsCard(blueprint, editable) {
  const { strict, offline_after_seconds: silence } = blueprint;
  const actions =
    editable && button("Edit settings", { kind: "small", run: () => editSettings(blueprint) });
  return card(
    { title: "Settings", actions, padded: true },
    facts([
      ["Offline", silence ? `After ${count(...inUnits(silence))} with no reading` : "Not watched"],
      ["Other fields", strict ? "A reading that has any is rejected" : "Stored as they come"],
    ]),
  );
}

function editSettings(blueprint) {
  const { description, strict, offline_after_seconds: silence } = blueprint;
  const [amount, unit] = silence ? inUnits(silence) : [null, "minute"];
  const units = Object.keys(UNITS).map((name) => [name, `${name}s`]);
  ask({
    title: `Settings of ${blueprint.name}`,
    fields: [
      field("Description", input("description", { value: description })),
      h(
        ".field",
        h(
          ".fields.pairs",
          field(
            "Offline after",
            input("offline_after_seconds", { type: "number", min: 1, value: amount }),
          ),
          field("Unit", select("unit", units.reverse(), { value: unit })),
        ),
        h("p.hint", "A device that is silent this long raises an alert. Empty means never."),
      ),
      checkbox("strict", "Reject readings with fields that are not listed", { checked: strict }),
    ],
    action: "Save",
    submit: (values) =>
      save(blueprint, {
        description: values.description,
        strict: Boolean(values.strict),
        offline_after_seconds: values.offline_after_seconds * UNITS[values.unit] || null,
      }),
  });
}

function lift(tenant, { id, name }) {
  const above = tenant.above.toReversed().map((each) => [each.id, each.name]);
  ask({
    title: `Hand ${name} to a tenant above`,
    text: "Every tenant beneath that one can then use it, and it is managed there. This cannot be undone.",
    fields: field("Tenant", select("tenant_id", above)),
    action: "Hand over",
    submit: (values) =>
      post(path`blueprints/${id}/lift`, values).then(() => `Handed ${name} over.`),
  });
}

function deleteBlueprint(tenant, { id, name, version }) {
  confirmDanger({
    title: `Delete ${name}?`,
    text: "This cannot be undone. It is refused while any device, even a deleted one, is of this type.",
    action: "Delete",
    submit: () => remove(path`blueprints/${id}`, { version }).then(() => `Deleted ${name}.`),
    after: () => go(tenant.href("blueprints"), { changed: true }),
  });
}
