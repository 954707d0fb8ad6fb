// What the viewer can do with a device as a whole.

import { pages, patch, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { go, withQuery } from "../core/router.js";
import { tenantOptions } from "../tenants/actions.js";
import { copyable } from "../ui/button.js";
import { ask, confirmDanger, tell } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { field, input, select } from "../ui/form.js";
import { facts } from "../ui/layout.js";
import { notice } from "../ui/states.js";

export function deviceActions(context, device) {
  const { tenant } = context;
  const { may } = device.powers;
  const readable = may("device:read");
  const mayUnlink = device.parent_id && may("device:deleteRelationship");
  const mayLink =
    readable &&
    [context, device].some(({ powers }) => powers.mayForSome("device:createRelationship")) &&
    (!device.parent_id || mayUnlink);
  const toList = () => go(tenant.href("devices"));
  return [
    readable && may("device:update") && { label: "Rename", run: () => rename(device) },
    mayLink && { label: "Place under another device", run: () => link(device) },
    mayUnlink && { label: "Unlink from its parent", run: () => unlink(device) },
    // Only admins may restore tenants, and only they may move devices.
    may("tenant:restore") && { label: "Move to another tenant", run: () => move(device) },
    { label: "Explain access", href: withQuery(tenant.href("why"), { resource: device.ref }) },
    context.powers.may("audit:read") && {
      label: "See its changes",
      href: withQuery(tenant.href("audit"), { subject: device.ref }),
    },
    may("device:claim") && { label: "Release", danger: true, run: () => release(device, toList) },
    may("device:delete") && {
      label: "Delete",
      danger: true,
      run: () => deleteDevice(device, toList),
    },
  ];
}

function rename({ id, name, description, version }) {
  ask({
    title: `Rename ${name}`,
    fields: [
      field("Name", input("name", { required: true, value: name })),
      field("Description", input("description", { value: description })),
    ],
    action: "Save",
    submit: (values) => patch(path`devices/${id}`, values, { version }),
  });
}

function link(device) {
  const search = async (text) => {
    const { items } = await pages(path`tenants/${device.tenant_id}/devices`, { search: text })();
    return items
      .filter(({ id }) => id !== device.id)
      .map(({ id, name, blueprint }) => ({ value: id, label: name, detail: blueprint }));
  };
  ask({
    title: `Place ${device.name} under another device`,
    text: "Whoever has access to the new parent gets the same access to this device.",
    fields: finder("New parent", "parent_id", { search, placeholder: "Search by name" }),
    action: "Link",
    submit: (values) => post(path`devices/${device.id}/link`, values),
  });
}

function unlink({ id, name }) {
  ask({
    title: `Unlink ${name}?`,
    text: "It stays in the tenant, with all beneath it. Access that came through its parent ends.",
    action: "Unlink",
    submit: () => post(path`devices/${id}/unlink`),
  });
}

async function move({ id, name, tenant_id }) {
  ask({
    title: `Move ${name}`,
    text: "Its data and all beneath it go along. Grants on these devices end.",
    fields: field("Tenant", select("tenant_id", await tenantOptions(), { value: tenant_id })),
    action: "Move",
    submit: (values) => post(path`devices/${id}/move`, values),
  });
}

function release({ id, name }, leave) {
  confirmDanger({
    title: `Release ${name}?`,
    text: "You give it up for good, and its data is erased. You get a code with which its next owner claims it.",
    action: "Release and erase",
    submit: () => post(path`devices/${id}/release`),
    after({ hardware_id, claim_code }) {
      leave();
      tell(
        `${name} is released`,
        notice(
          "warn",
          h("p", "Pass these on to its next owner. The code is shown only this once."),
        ),
        facts([
          ["Hardware id", copyable(hardware_id, "hardware id")],
          ["Claim code", copyable(claim_code, "claim code")],
        ]),
      );
    },
  });
}

function deleteDevice({ id, name, version }, leave) {
  confirmDanger({
    title: `Delete ${name}?`,
    text: "It is switched off and hidden. You can restore it, with its data, from the Deleted page.",
    action: "Delete",
    submit: () => remove(path`devices/${id}`, { version }).then(() => `Deleted ${name}.`),
    after: leave,
  });
}
