// Chooses permissions, section by section. Roles and direct grants both use it.

import { nameChooser, namesForNarrowing } from "../blueprints/names.js";
import { baseOf, describe, sectionDelegate, sections } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { button, iconButton } from "../ui/button.js";
import { select } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { extentOf, mark } from "./marks.js";

const BLUEPRINT_NAME = /^[A-Za-z][\w-]*$/;

/** `offered(name)` says which can be changed, and `context` whose blueprints to offer. The element
 * has `chosen()` and `choose(names)`. */
export function permissionPicker(initial, { context, offered = () => true, onChange = () => {} }) {
  let chosen = new Set(initial);
  const toggle = (name, on) => {
    if (on) chosen.add(name);
    else chosen.delete(name);
    update();
    onChange();
  };
  const groups = sections()
    .map((section) => ({
      ...section,
      entries: section.entries.filter(
        ({ name, reserved }) => !reserved && (offered(name) || chosen.has(name)),
      ),
    }))
    .filter(
      ({ name, entries }) =>
        entries.length ||
        initial.some(isFormIn(name)) ||
        FINER[name]?.options().some((each) => offered(each)),
    )
    .map((section) => group(section, offered, toggle, context));
  const update = () => groups.forEach((each) => each.update(chosen));
  const nothing = h("p.picker-none", { hidden: groups.length > 0 }, "No permission matches.");
  const oninput = ({ target }) => {
    const matches = groups.map((each) => each.filter(target.value.trim().toLowerCase()));
    nothing.hidden = matches.includes(true);
  };
  const search = h("input", {
    type: "search",
    placeholder: "Find a permission",
    "aria-label": "Find a permission",
    oninput,
    onkeydown: noSubmit,
  });
  update();
  return Object.assign(
    h(
      ".picker",
      search,
      h(
        ".picker-sections",
        groups.map((each) => each.element),
        nothing,
      ),
    ),
    {
      chosen: () => [...chosen].sort(),
      choose(names) {
        chosen = new Set(names);
        update();
        onChange();
      },
    },
  );
}

const isFormIn = (section) => (name) =>
  name.startsWith(`${section}:`) && Boolean(name !== baseOf(name) || sectionDelegate(name));

const KIND_FORMS = ["company", "portal", "site", "system"].map((kind) => `tenant:create/${kind}`);
const delegable = () =>
  sections()
    .flatMap(({ name, entries }) => (name === "delegate" ? [] : entries))
    .filter(({ reserved }) => !reserved)
    .map(({ name }) => name);

// Names that give a part of what one of the section's boxes gives.
const FINER = {
  tenant: { title: "For one kind of tenant only", options: () => KIND_FORMS },
  delegate: {
    title: "For one permission only",
    options: () => [...delegable(), ...KIND_FORMS].map((name) => `delegate:${name}`),
  },
};

function noSubmit(event) {
  if (event.key === "Enter") event.preventDefault();
}

function group(section, offered, toggle, context) {
  const rows = section.entries.map(({ name, description }) => {
    const box = h("input", {
      type: "checkbox",
      disabled: !offered(name),
      onchange: () => toggle(name, box.checked),
    });
    const label = h(
      "label.choice",
      box,
      h("span.two-lines", h("span", description), h("small", h("code", name))),
    );
    return { name, box, label, text: `${section.title} ${name} ${description}`.toLowerCase() };
  });
  const tally = h("span.tally");
  const narrowed =
    section.name === "device"
      ? narrowing(section, offered, toggle, context)
      : FINER[section.name] && finer(FINER[section.name], offered, toggle);
  const summary = h("summary", icon("right"), h("span.spacer", section.title), tally);
  const element = h(
    "details",
    summary,
    h(
      ".choices",
      rows.map((row) => row.label),
    ),
    narrowed?.element,
  );
  element.addEventListener("toggle", () => narrowed?.load?.(), { once: true });
  return {
    element,
    update(chosen) {
      for (const { name, box } of rows) box.checked = chosen.has(name);
      const whole = rows.filter(({ box }) => box.checked).length;
      const forms = narrowed ? [...chosen].filter(isFormIn(section.name)).sort() : [];
      const text = [
        whole > 0 && `${whole} of ${rows.length}`,
        forms.length > 0 && `${forms.length} in part`,
      ];
      fill(
        tally,
        text.filter(Boolean).join(", "),
        mark(forms.length && !whole ? "some" : extentOf(whole, rows.length)),
      );
      if (narrowed) narrowed.update(forms);
    },
    filter(wanted) {
      for (const { label, text } of rows) label.hidden = !text.includes(wanted);
      element.hidden = wanted !== "" && rows.every(({ label }) => label.hidden);
      element.open = wanted !== "";
      return !element.hidden;
    },
  };
}

const chips = (names, offered, toggle) =>
  names.map((name) =>
    h(
      "span.chip",
      h("span", { title: name }, describe(name) || name),
      offered(name) && iconButton(`Remove ${name}`, "close", { run: () => toggle(name, false) }),
    ),
  );

function finer({ title, options }, offered, toggle) {
  const names = options().filter((name) => offered(name));
  const choice = select(
    null,
    names.map((name) => [name, describe(name) || name]),
    { "aria-label": title },
  );
  const run = () => toggle(choice.value, true);
  const add = button("Add", { "aria-label": `Add: ${title}`, run });
  const list = h(".chips");
  const element = h(".narrowing", h("h3", title), names.length > 0 && h(".row", choice, add), list);
  return { element, update: (forms) => fill(list, chips(forms, offered, toggle)) };
}

/** Device permissions that hold for one blueprint only, and perhaps in one kind of place. */
function narrowing(section, offered, toggle, context) {
  const options = section.entries
    .filter(({ name }) => offered(name))
    .map(({ name, description }) => [name, description]);
  const base = select(null, options, { "aria-label": "Permission to narrow" });
  const blueprint = nameChooser("Blueprint");
  const place = nameChooser("Parent's blueprint", [
    ["", "Anywhere"],
    ["tenant", "With no parent"],
  ]);
  const load = async () => {
    const names = await namesForNarrowing(context);
    blueprint.offer(names, (name) => name);
    place.offer(names, (name) => `Beneath ${name}`);
  };
  const fault = h("p.fault", { role: "alert" });
  const list = h(".chips");
  const add = () => {
    const [kind, parent] = [blueprint.chosen(), place.chosen()];
    const valid = BLUEPRINT_NAME.test(kind) && (!parent || BLUEPRINT_NAME.test(parent));
    fill(fault, !valid && "Name a blueprint: a letter, then letters, digits, - or _.");
    if (valid) toggle(`${base.value}/${kind}${parent && `@${parent}`}`, true);
  };
  const onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    add();
  };
  const element = h(
    ".narrowing",
    h("h3", "For one kind of device only"),
    h("p.hint", "Choose the permission, the blueprint, and where the device must stand."),
    h(".row", { onkeydown }, base, blueprint, place, button("Add", { run: add })),
    fault,
    list,
  );
  return { element, load, update: (forms) => fill(list, chips(forms, offered, toggle)) };
}
