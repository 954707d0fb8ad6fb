// What can be placed beneath a blueprint's devices.

import { h } from "../core/dom.js";
import { button, iconButton } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { checkbox, field, input, invalid, select } from "../ui/form.js";
import { twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { NAME_RULE, blueprintNames } from "./names.js";
import { save, without } from "./saving.js";

export function relationshipsCard(context, blueprint, editable) {
  const rows = Object.entries(blueprint.relationships).map(([name, { blueprint: child, many }]) =>
    h(
      "li.setting",
      twoLines(name, `${child}, ${many ? "any number" : "at most one"}`),
      editable &&
        h(
          ".row",
          iconButton(`Edit ${name}`, "edit", { run: () => edit(context, blueprint, name) }),
          iconButton(`Remove ${name}`, "trash", { run: () => removeOne(blueprint, name) }),
        ),
    ),
  );
  const actions =
    editable &&
    button("Add a type", { kind: "small", symbol: "add", run: () => edit(context, blueprint) });
  const none = "Nothing can be placed beneath it. A room might hold fridges, or a barn cows.";
  return card(
    { title: "What it can hold", actions },
    rows.length ? h("ul", rows) : h("p.card-body.muted", none),
  );
}

/** Without a `name`, it adds one. */
async function edit(context, blueprint, name) {
  const before = name && blueprint.relationships[name];
  const names = await blueprintNames(context);
  const value = before?.blueprint ?? names?.find((each) => each !== blueprint.name);
  const options = names?.map((each) => [each, each]);
  ask({
    title: name ? `Edit ${name}` : `What can ${blueprint.name} hold?`,
    fields: [
      field(
        "Blueprint",
        options
          ? select("blueprint", options, { value })
          : input("blueprint", { ...NAME_RULE, value }),
      ),
      !name &&
        field(
          "Called (optional)",
          input("name", { ...NAME_RULE, required: false }),
          "The part that it plays, such as front_door. Empty takes the blueprint's name.",
        ),
      checkbox("one", "At most one", { checked: before?.many === false }),
    ],
    action: name ? "Save" : "Add",
    submit(values) {
      const key = name ?? (values.name || values.blueprint);
      if (!name && Object.hasOwn(blueprint.relationships, key))
        throw invalid("name", `Something that it holds is called ${key} already.`);
      const one = { blueprint: values.blueprint, many: !values.one };
      const relationships = { ...blueprint.relationships, [key]: one };
      return save(blueprint, { relationships }, `relationships.${key}`);
    },
  });
}

function removeOne(blueprint, name) {
  confirmDanger({
    title: `Remove ${name}?`,
    text: "This is refused while any device is placed there.",
    action: "Remove",
    submit: () => save(blueprint, { relationships: without(blueprint.relationships, name) }),
  });
}
