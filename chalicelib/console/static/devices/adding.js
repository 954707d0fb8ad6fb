// The three ways in which a device comes to a place: created, claimed, or paired by its alias.

import { newBlueprint } from "../blueprints/list.js";
import { NAME_RULE, blueprintNames } from "../blueprints/names.js";
import { all, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { go } from "../core/router.js";
import { ask, tell } from "../ui/dialog.js";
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

/** In the tenant in hand, or beneath `parent`. `usual` is the blueprint to start with. */
export async function createDevice(context, parent, usual) {
  const { tenant } = context;
  const { powers } = parent ?? context;
  const creatable = (blueprint) => powers.mayFor("device:create", blueprint);
  const relationships = Object.entries(parent?.shape?.relationships ?? {})
    .filter(([, { blueprint }]) => creatable(blueprint))
    .map(([name, { blueprint }]) => [name, name === blueprint ? name : `${blueprint} (${name})`]);
  const listed = relationships.length ? null : await blueprintNames(context);
  if (listed?.length === 0) return explainBlueprints(context);
  const known = listed?.filter(creatable) ?? powers.narrowedTo("device:create");
  const options = known.map((name) => [name, name]);
  const kind = field(
    "Blueprint",
    (relationships.length && select("relationship", relationships)) ||
      (options.length && select("blueprint", options, { value: usual })) ||
      input("blueprint", { ...NAME_RULE, value: usual }),
    options.length + relationships.length
      ? "Its type, which never changes."
      : "The name of its type. You may not list blueprints, so ask an admin which there are.",
  );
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

function explainBlueprints(context) {
  const title = "First, a blueprint";
  const text = `A blueprint is a type of device, and ${context.tenant.name} has none yet.`;
  if (!context.powers.may("blueprint:create"))
    return tell(title, h("p.lead", text, " Ask an admin to create one."));
  const after = () => newBlueprint(context);
  ask({ title, text, action: "Create a blueprint", submit() {}, after });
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
