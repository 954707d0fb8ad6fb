// Choosing a blueprint by name.

import { all, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { input, option } from "../ui/form.js";

const ANOTHER = " ";

export const NAME_RULE = {
  required: true,
  maxlength: 64,
  pattern: "[A-Za-z][A-Za-z0-9_\\-]*",
  title: "A letter, then letters, digits, - or _",
  spellcheck: "false",
  autocapitalize: "none",
};

/** Those that the tenant in hand can use, in order. Null if the viewer may not list them. */
export async function blueprintNames({ tenant, powers }) {
  if (!powers.may("blueprint:list")) return null;
  const found = await all(path`tenants/${tenant.id}/blueprints`);
  return [...new Set(found.map(({ name }) => name))].sort((a, b) => a.localeCompare(b));
}

/** Whoever hands out permissions is told the names too, as parts of those that they generate. If
 * neither can be had, the name is typed. */
export async function namesForNarrowing(context) {
  const generated = async () => {
    const address = path`tenants/${context.tenant.id}/permissions`;
    const found = await all(address, { category: "generated" });
    return [...new Set(found.map(({ blueprint }) => blueprint))].sort();
  };
  const { may, assigns } = context.powers;
  const chooses = assigns || may("role:create", "role:update", "member:add", "user:create");
  return blueprintNames(context)
    .then((names) => names ?? (chooses ? generated() : null))
    .catch(() => null);
}

/** A list of names that turns into a text box, for one that another tenant defines. It has
 * `offer(names, wording)` and `chosen()`. `first` are [value, label] pairs to put before the names. */
export function nameChooser(label, first = []) {
  const box = input(null, { "aria-label": label, placeholder: label, spellcheck: "false" });
  const list = h("select", { "aria-label": label });
  const element = h("span.name-chooser", box);
  list.addEventListener("change", () => {
    if (list.value !== ANOTHER) return;
    element.replaceChildren(box);
    box.focus();
  });
  return Object.assign(element, {
    chosen: () => element.firstChild.value.trim(),
    offer(names, wording) {
      if (!names?.length || box.value) return;
      const named = names.map((name) => [name, wording(name)]);
      const options = [...first, ...named, [ANOTHER, "Another name…"]];
      list.replaceChildren(...options.map(option));
      element.replaceChildren(list);
    },
  });
}
