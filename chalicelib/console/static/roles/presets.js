// Presets: buttons that each switch a familiar set of permissions on or off.

import { nameChooser, namesForNarrowing } from "../blueprints/names.js";
import { fill, h } from "../core/dom.js";
import { field, select } from "../ui/form.js";
import { icon } from "../ui/icons.js";

/** The element's `update()` shows which presets the picker now covers. */
export function presetChooser(context, presets, picker) {
  const usable = presets.filter(({ reserved }) => !reserved);
  const groups = [...new Set(usable.map(({ group }) => group))];
  const group = select(
    null,
    groups.map((name) => [name, name]),
    { onchange: draw },
  );
  const names = {
    blueprint: nameChooser("For one blueprint", [["", "Every blueprint"]]),
    place: nameChooser("Under a parent", [["", "Anywhere"]]),
  };
  const narrowing = [
    h(".field", { oninput: draw }, h("span.label", "For one blueprint"), names.blueprint),
    h(".field", { oninput: draw }, h("span.label", "Under a parent"), names.place),
  ];
  let offered;
  const offer = async () => {
    const found = await namesForNarrowing(context);
    for (const chooser of Object.values(names)) chooser.offer(found, String);
  };
  const buttons = h(".presets", { role: "group", "aria-label": "Presets" });
  let shown = [];

  function draw() {
    const inGroup = usable.filter((preset) => preset.group === group.value);
    const takesNames = inGroup.some(({ parameters }) => parameters.length);
    for (const each of narrowing) each.hidden = !takesNames;
    if (takesNames) offered ??= offer();
    const given = Object.keys(names).filter((name) => takesNames && names[name].chosen());
    const complete = (text) => text.replace(/{(\w+)}/g, (_, name) => names[name].chosen());
    shown = inGroup
      .filter(
        ({ parameters }) => String(parameters) === String(given.includes("blueprint") ? given : []),
      )
      .map(({ label, permissions }) => toggle(complete(label), permissions.map(complete)));
    const rows = [...Map.groupBy(shown, ({ subject }) => subject)];
    fill(
      buttons,
      rows.map(([subject, each]) =>
        h(
          ".preset-row",
          subject && h("span", subject),
          h(
            ".row",
            each.map(({ element }) => element),
          ),
        ),
      ),
    );
    update();
  }

  function toggle(label, permissions) {
    const onclick = () => {
      const others = picker.chosen().filter((name) => !permissions.includes(name));
      picker.choose(element.ariaPressed === "true" ? others : [...others, ...permissions]);
    };
    // "Users: View" stands in the row "Users".
    const [, subject, action] = label.match(/^(?:(.*?): )?(.*)$/);
    const attributes = {
      type: "button",
      "aria-label": label,
      title: permissions.join(", "),
      onclick,
    };
    const element = h("button.preset", attributes, icon("add"), icon("check"), action);
    return { element, subject, permissions };
  }

  function update() {
    const chosen = new Set(picker.chosen());
    for (const { element, permissions } of shown)
      element.ariaPressed = String(permissions.every((name) => chosen.has(name)));
  }

  draw();
  return Object.assign(
    h(".stack", h(".fields.fixed", field("Kind of product", group), narrowing), buttons),
    { update },
  );
}
