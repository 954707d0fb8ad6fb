// The types of device that a tenant can use, and making one.

import { pages, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { go } from "../core/router.js";
import { parseJson } from "../devices/values.js";
import { othersBeneath } from "../tenants/others.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { field, input, invalid, textarea } from "../ui/form.js";
import { twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { toast } from "../ui/toast.js";
import { definedIn } from "../setup/inherited.js";
import { offerMessage } from "./format.js";
import { definitionFor } from "./messages.js";
import { NAME_RULE } from "./names.js";

const FEW = 4;

function some(names) {
  if (!names.length) return h("span.muted", "Nothing");
  const rest = names.length - FEW;
  return names.slice(0, FEW).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

export default function blueprints(context) {
  const { tenant, powers } = context;
  const name = (each) =>
    powers.may("blueprint:read")
      ? h("a.name", { href: tenant.href(`blueprints/${each.id}`) }, each.name)
      : h("span.name", each.name);
  const children = ({ relationships }) => Object.values(relationships).map((r) => r.blueprint);
  const columns = [
    { title: "Blueprint", cell: (each) => twoLines(name(each), each.description) },
    { title: "Reports", kind: "wide", cell: ({ fields }) => some(Object.keys(fields)) },
    { title: "Can hold", cell: (each) => some([...new Set(children(each))]) },
    { title: "Defined in", cell: (each) => definedIn(tenant, each) },
  ];
  const create =
    powers.may("blueprint:create") &&
    button("New blueprint", { kind: "primary", symbol: "add", run: () => newBlueprint(context) });
  const none = empty(
    "blueprint",
    "No blueprints yet",
    "Make one for each type of thing that you have, such as a fridge, a tracker or a room.",
  );
  return page(
    {
      title: "Blueprints",
      lead: "A blueprint is a type of device: what it reports, and what can be placed beneath it.",
      actions: create,
    },
    card({}, pagedTable("Blueprints", columns, pages(path`tenants/${tenant.id}/blueprints`), none)),
    othersBeneath(context, "blueprints", "blueprints"),
  );
}

export function newBlueprint({ tenant, powers }) {
  ask({
    title: "New blueprint",
    fields: [
      field(
        "Name",
        input("name", { ...NAME_RULE, placeholder: "fridge" }),
        "One word of letters, digits, - or _. It cannot change later.",
      ),
      field("Description (optional)", input("description")),
      field(
        "A message from such a device (optional)",
        textarea("message", { class: "code", placeholder: '{"temperature": 4.2, "door": false}' }),
        "Paste one, and the fields and format are filled in from it.",
      ),
    ],
    action: "Create",
    async submit({ message, ...values }, options) {
      const sample = message.trim();
      const read = sample ? definitionFor(parseJson("message", sample)) : {};
      if (!read) throw invalid("message", "A message is a JSON object, or a list of them.");
      const made = await post(
        path`tenants/${tenant.id}/blueprints`,
        { ...values, ...read },
        options,
      );
      if (sample) offerMessage(made, sample);
      return made;
    },
    after({ id, name, fields }) {
      const found = Object.keys(fields).length;
      toast(`Created ${name}${found ? `, with ${count(found, "field")}` : ""}.`);
      const opened = powers.may("blueprint:read") ? `blueprints/${id}` : "blueprints";
      go(tenant.href(opened), { changed: true });
    },
  });
}
