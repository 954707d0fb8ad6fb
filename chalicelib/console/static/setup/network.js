// One network: its aliases, and the gateways that may report for them.

import { get, pages, path, put, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { go, setQuery, withQuery } from "../core/router.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { field, input, invalid } from "../ui/form.js";
import { badge, time } from "../ui/labels.js";
import { card, page, tabs } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty, later } from "../ui/states.js";
import { pagedTable, table } from "../ui/table.js";
import { deviceLink, deviceName } from "./device-names.js";
import { inheritedNotice } from "./inherited.js";
import { editNetwork, matchingOf } from "./networks.js";

export default async function networkPage(context) {
  const { tenant, powers, params, query } = context;
  const network = await get(path`networks/${params.network}`, { tenant_id: tenant.id });
  const own = network.tenant_id === tenant.id;
  const editable = own && powers.may("network:update");
  const here = tenant.href(`networks/${network.id}`);
  const showsGateways = query.show === "gateways";
  const actions = [
    editable && { label: "Edit", run: () => editNetwork(network) },
    own &&
      powers.may("network:delete") && {
        label: "Delete",
        danger: true,
        run: () => deleteNetwork(tenant, network),
      },
  ];
  const add = showsGateways
    ? button("Add a gateway", {
        kind: "primary",
        symbol: "add",
        run: () => addGateway(tenant, network),
      })
    : button("Add an alias", {
        kind: "primary",
        symbol: "add",
        run: () => setAlias(tenant, network),
      });
  return page(
    {
      title: network.name,
      trail: [["Networks", tenant.href("networks")]],
      badges: badge(matchingOf(network)),
      lead: network.description,
      actions: [editable && add, moreMenu(network.name, actions, { kind: "square" })],
    },
    inheritedNotice(tenant, network, "networks"),
    own && [
      tabs("Network", [
        { title: "Aliases", href: here, chosen: !showsGateways },
        { title: "Gateways", href: withQuery(here, { show: "gateways" }), chosen: showsGateways },
      ]),
      (showsGateways ? gateways : aliases)(context, network, editable),
    ],
  );
}

const rowsOf = ({ id }, listing) => pages(path`networks/${id}/${listing}`);

function aliases({ tenant, powers, query }, network, editable) {
  const columns = [
    { title: "Alias", cell: ({ alias }) => h("code", alias) },
    { title: "Device", cell: (row) => deviceLink(tenant, row) },
    !query.alias && { title: "Added", cell: ({ created_at }) => time(created_at) },
    editable && {
      title: "Actions",
      kind: "actions",
      cell: (row) =>
        moreMenu(row.alias, [
          { label: "Change", run: () => setAlias(tenant, network, row) },
          { label: "Remove", danger: true, run: () => removeAlias(network, row) },
        ]),
    },
  ];
  const lookUp = async () => {
    const { alias } = query;
    const device = await get(path`networks/${network.id}/lookup`, { alias }).catch((error) =>
      error.status === 404 ? null : Promise.reject(error),
    );
    if (!device) return empty("search", "No device has this alias", "Give the whole of it.");
    return table("Aliases", columns, [{ alias, device_id: device.id, device_name: device.name }]);
  };
  const onsubmit = (event) => {
    event.preventDefault();
    setQuery({ alias: event.target.alias.value.trim() });
  };
  const search = input("alias", {
    type: "search",
    value: query.alias,
    placeholder: "Look up an alias",
    "aria-label": "Look up an alias",
    "data-key": "search",
    oninput: ({ target }) => !target.value && query.alias && target.form.requestSubmit(),
  });
  const none = empty("link", "No aliases yet", "Give each device the id that is on its label.");
  return [
    powers.mayForSome("device:readByNetworkAlias") &&
      h("form.toolbar", { role: "search", onsubmit }, search),
    card(
      {},
      query.alias
        ? later(lookUp)
        : pagedTable("Aliases", columns, rowsOf(network, "aliases"), none),
    ),
  ];
}

function gateways({ tenant }, network, editable) {
  const columns = [
    { title: "Gateway", cell: (row) => deviceLink(tenant, row) },
    { title: "Added", cell: ({ created_at }) => time(created_at) },
    editable && {
      title: "Actions",
      kind: "actions",
      cell: (row) =>
        moreMenu(deviceName(row), [
          { label: "Remove", danger: true, run: () => removeGateway(network, row) },
        ]),
    },
  ];
  const none = empty(
    "send",
    "No gateways",
    "A gateway is a device that sends readings for others, naming each by its alias.",
  );
  return card({}, pagedTable("Gateways", columns, rowsOf(network, "gateways"), none));
}

function deviceFinder(tenant) {
  const search = async (text) => {
    const { items } = await pages(path`tenants/${tenant.id}/fleet`, { search: text, limit: 20 })();
    return items.map(({ id, name, blueprint }) => ({ value: id, label: name, detail: blueprint }));
  };
  return finder("Device", "device_id", { search, placeholder: "Search by name" });
}

function chosenDevice({ device_id }) {
  if (!device_id) throw invalid(null, "Choose a device from the list.");
  return device_id;
}

/** Without a `row`, it asks for the device too. */
function setAlias(tenant, network, row) {
  ask({
    title: row ? `Alias of ${deviceName(row)}` : `Add an alias to ${network.name}`,
    fields: [
      field(
        "Alias",
        input("alias", { required: true, spellcheck: "false", value: row?.alias }),
        !row && "A device has one alias here, so this replaces any that it had.",
      ),
      !row && deviceFinder(tenant),
    ],
    action: "Save",
    async submit(values) {
      const address = path`networks/${network.id}/aliases/${chosenDevice(row ?? values)}`;
      await put(address, { alias: values.alias.trim() }, { version: row?.version });
      return "Saved.";
    },
  });
}

function removeAlias({ id }, row) {
  confirmDanger({
    title: `Remove the alias ${row.alias}?`,
    text: `Gateways can then no longer report for ${deviceName(row)} by it.`,
    action: "Remove",
    submit: () => remove(path`networks/${id}/aliases/${row.device_id}`, { version: row.version }),
  });
}

function addGateway(tenant, { id, name }) {
  ask({
    title: `Add a gateway to ${name}`,
    text: "Whoever holds its certificate can then write the data of every device with an alias here.",
    fields: deviceFinder(tenant),
    action: "Add",
    submit: (values) => put(path`networks/${id}/gateways/${chosenDevice(values)}`),
  });
}

function removeGateway({ id }, row) {
  confirmDanger({
    title: `Remove the gateway ${deviceName(row)}?`,
    text: "What it then sends for other devices in this network is rejected.",
    action: "Remove",
    submit: () => remove(path`networks/${id}/gateways/${row.device_id}`),
  });
}

function deleteNetwork(tenant, { id, name, version }) {
  confirmDanger({
    title: `Delete ${name}?`,
    text: "This cannot be undone. Remove its aliases and gateways first.",
    action: "Delete",
    submit: () => remove(path`networks/${id}`, { version }).then(() => `Deleted ${name}.`),
    after: () => go(tenant.href("networks"), { changed: true }),
  });
}
