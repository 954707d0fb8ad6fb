// Permissions for actions in the user's own service.

import { pages, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input } from "../ui/form.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

export default function customPermissions({ tenant, powers }) {
  const isSuperAdmin = powers.may("request:approve");
  const columns = [
    { title: "Permission", cell: ({ name }) => h("code", name) },
    { title: "Lets someone", kind: "wide", cell: ({ description }) => description },
    isSuperAdmin && {
      title: "Actions",
      kind: "actions",
      cell: ({ name }) =>
        moreMenu(name, [{ label: "Retire", danger: true, run: () => retire(name) }]),
    },
  ];
  const none = empty(
    "key",
    "No custom permissions",
    `${isSuperAdmin ? "Add" : "A Super Admin can add"} one for an action such as opening a gate.`,
  );
  const source = pages(path`tenants/${tenant.id}/permissions`, { category: "custom" });
  return page(
    {
      title: "Custom permissions",
      lead: "For actions in your own app. Put them in roles, and have the app ask Fleetward who may. All tenants share this list.",
      actions:
        isSuperAdmin && button("New permission", { kind: "primary", symbol: "add", run: declare }),
    },
    card({}, pagedTable("Custom permissions", columns, source, none)),
  );
}

function declare() {
  ask({
    title: "New custom permission",
    text: "Every Company Admin and Super Admin has it at once.",
    fields: [
      field(
        "Name",
        input("name", { required: true, placeholder: "open-gate", autocapitalize: "none" }),
        "Letters, digits, dots, - or _. Your app asks for it as custom:NAME.",
      ),
      field("Lets someone", input("description", { placeholder: "Open the yard gate" })),
    ],
    action: "Create",
    async submit(values, options) {
      const name = `custom:${values.name.trim().replace(/^custom:/, "")}`;
      await post("custom-permissions", { ...values, name }, options);
      return `Created ${name}.`;
    },
  });
}

function retire(name) {
  confirmDanger({
    title: `Retire ${name}?`,
    text: "An app that asks about it then gets an error. Take it out of every role first.",
    action: "Retire",
    submit: () => remove(path`custom-permissions/${name}`).then(() => `Retired ${name}.`),
  });
}
