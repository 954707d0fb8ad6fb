// The three ways in which a device comes to a place: created, claimed, or paired by its alias.

import { all, path, post } from "../core/api.js";
import { go } from "../core/router.js";
import { ask } from "../ui/dialog.js";
import { field, input, select } from "../ui/form.js";
import { toast } from "../ui/toast.js";

const openIt =
  ({ tenant }, verb) =>
  (device) => {
    toast(`${verb} ${device.name}.`);
    go(tenant.href(`devices/${device.id}`));
  };

export function claimDevice(context) {
  ask({
    title: `Claim a device for ${context.tenant.name}`,
    text: "Both are on its label, or come from its last owner. It arrives with none of its past data.",
    fields: [
      field("Hardware id", input("hardware_id", { required: true, spellcheck: "false" })),
      field("Claim code", input("claim_code", { required: true, spellcheck: "false" })),
      field("Name (optional)", input("name")),
    ],
    action: "Claim",
    submit({ hardware_id, claim_code, name }, options) {
      const claim = {
        hardware_id: hardware_id.trim(),
        claim_code: claim_code.trim(),
        name: name.trim() || null,
      };
      return post(path`tenants/${context.tenant.id}/claims`, claim, options);
    },
    after: openIt(context, "Claimed"),
  });
}

/** In the tenant in hand, or beneath `parent`. */
export async function createDevice(context, parent) {
  const { tenant, powers } = context;
  const creatable = (blueprint) => (parent ?? context).powers.mayFor("device:create", blueprint);
  const relationships = Object.entries(parent?.shape?.relationships ?? {}).filter(
    ([, { blueprint }]) => creatable(blueprint),
  );
  const listed = !parent && powers.may("blueprint:list");
  const known = (listed ? await all(path`tenants/${tenant.id}/blueprints`) : []).filter(
    ({ name }) => creatable(name),
  );
  let kind = field("Blueprint", input("blueprint", { required: true }), "The name of its type.");
  if (relationships.length) {
    kind = field(
      "As one of its",
      select(
        "relationship",
        relationships.map(([name, { blueprint }]) => [name, `${name} (${blueprint})`]),
      ),
    );
  } else if (known.length) {
    kind = field(
      "Blueprint",
      select(
        "blueprint",
        known.map(({ name }) => [name, name]),
      ),
      "Its type, which never changes.",
    );
  }
  ask({
    title: `New device in ${(parent ?? tenant).name}`,
    fields: [
      field("Name", input("name", { required: true })),
      kind,
      field("Description (optional)", input("description")),
    ],
    action: "Create",
    submit(values, options) {
      const place = parent ? { parent_id: parent.id } : { tenant_id: tenant.id };
      const blueprint =
        values.blueprint ?? parent.shape.relationships[values.relationship].blueprint;
      return post("devices", { ...values, ...place, blueprint }, options);
    },
    after: openIt(context, "Created"),
  });
}

export async function pairDevice({ powers }, parent) {
  const listed = parent.tenant_id && powers.may("network:list");
  const networks = listed ? await all(path`tenants/${parent.tenant_id}/networks`) : [];
  const relationships = Object.keys(parent.shape?.relationships ?? {});
  ask({
    title: `Pair a device with ${parent.name}`,
    text: "Name it by an outside id, such as a serial number or an IMEI. It is then placed beneath this one.",
    fields: [
      networks.length
        ? field(
            "Network",
            select(
              "network_id",
              networks.map(({ id, name }) => [id, name]),
            ),
          )
        : field(
            "Network id",
            input("network_id", { required: true }),
            "The network in which it has that id.",
          ),
      field("Alias", input("alias", { required: true, spellcheck: "false" })),
      relationships.length > 1 &&
        field(
          "As one of its",
          select("relationship", [
            ["", "Whichever fits"],
            ...relationships.map((name) => [name, name]),
          ]),
        ),
    ],
    action: "Pair",
    async submit({ relationship, ...values }, options) {
      const child = await post(
        path`devices/${parent.id}/pair`,
        { ...values, relationship: relationship || null },
        options,
      );
      return `Paired ${child.name}.`;
    },
  });
}
