// A tenant's networks: the kinds of outside id by which its devices are known.

import { pages, patch, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { go, refresh } from "../core/router.js";
import { othersBeneath } from "../tenants/others.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { checkbox, field, input } from "../ui/form.js";
import { twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { definedIn } from "./inherited.js";

export function matchingOf({ ignore_case, ignore_separators }) {
  const ignored = [ignore_case && "case", ignore_separators && "separators"].filter(Boolean);
  return ignored.length ? `Ignoring ${ignored.join(" and ")}` : "Exactly as written";
}

export default function networks({ tenant, powers }) {
  const opens = powers.may("network:read");
  const href = ({ id }) => tenant.href(`networks/${id}`);
  const name = (each) =>
    h(opens ? "a.name" : "span.name", { href: opens && href(each) }, each.name);
  const columns = [
    { title: "Network", cell: (each) => twoLines(name(each), each.description) },
    { title: "Aliases match", cell: matchingOf },
    { title: "Defined in", cell: (each) => definedIn(tenant, each) },
  ];
  const create = () =>
    ask({
      title: "New network",
      fields: networkFields({}),
      action: "Create",
      submit: (values, options) =>
        post(path`tenants/${tenant.id}/networks`, networkOf(values), options),
      after: (made) => (opens ? go(href(made)) : refresh()),
    });
  const none = empty(
    "link",
    "No networks yet",
    "You need one to pair devices by their labels, or for a gateway to report for others.",
  );
  return page(
    {
      title: "Networks",
      lead: "A network is one kind of id that devices already have, such as serial numbers, IMEIs or EUIs. A device's id in it is its alias.",
      actions:
        powers.may("network:create") &&
        button("New network", { kind: "primary", symbol: "add", run: create }),
    },
    card({}, pagedTable("Networks", columns, pages(path`tenants/${tenant.id}/networks`), none)),
    othersBeneath({ tenant }, "networks", "networks"),
  );
}

export function editNetwork(network) {
  const { id, name, version } = network;
  ask({
    title: `Edit ${name}`,
    fields: networkFields(network),
    action: "Save",
    submit: (values) => patch(path`networks/${id}`, networkOf(values), { version }),
  });
}

const networkFields = ({ name, description, ignore_case, ignore_separators }) => [
  field("Name", input("name", { required: true, value: name, placeholder: "Serial numbers" })),
  field("Description (optional)", input("description", { value: description })),
  checkbox("ignore_case", "Ignore case: AB0C is ab0c", { checked: ignore_case }),
  checkbox("ignore_separators", "Ignore separators: AB:0C is AB-0C and AB0C", {
    checked: ignore_separators,
  }),
  h("p.hint", "These two can change only while the network has no aliases."),
];

const networkOf = (values) => ({
  ...values,
  ignore_case: Boolean(values.ignore_case),
  ignore_separators: Boolean(values.ignore_separators),
});
