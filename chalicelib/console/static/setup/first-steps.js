// What a tenant that has yet to hear from a device should do next.

import { newBlueprint } from "../blueprints/list.js";
import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { claimDevice, createDevice } from "../devices/adding.js";
import { button } from "../ui/button.js";
import { card } from "../ui/layout.js";
import { steps } from "../ui/steps.js";

const FEW = 20;

/** A card, given the summary of the fleet. It is null, and costs no request, once a device has been
 * heard from, or if the viewer could not take the steps. */
export async function firstSteps(context, { total, never_seen }) {
  const { tenant, powers } = context;
  const able = powers.may("blueprint:list") && powers.mayForSome("device:create");
  if (!able || total > (never_seen ?? 0) || tenant.kind === "platform") return null;
  const first = async (listing) =>
    (await get(path`tenants/${tenant.id}/${listing}`, { limit: FEW })).items;
  const [blueprints, devices] = await Promise.all([
    first("blueprints"),
    total ? first("fleet") : [],
  ]);
  // A room or a barn has no fields, and nothing to connect.
  const reports = ({ blueprint }) =>
    blueprints.some(({ name, fields }) => name === blueprint && Object.keys(fields).length);
  const device = devices.find(reports) ?? devices[0];
  const described = blueprints.length > 0 || Boolean(device);
  const primary = (label, options) => button(label, { kind: "primary", ...options });
  const claim =
    powers.mayForSome("device:adopt") &&
    button("Claim one that you bought", { kind: "link", run: () => claimDevice(context) });
  const step = (title, done, text, actions) => ({
    title,
    done,
    content: !done && [h("p.muted", text), actions && h(".row", actions)],
  });
  return card(
    { title: "Get your first reading", note: "Three steps, and no hardware is needed." },
    steps([
      step("Describe a type of device", described, "A blueprint says what it reports.", [
        powers.may("blueprint:create")
          ? primary("Create a blueprint", { run: () => newBlueprint(context) })
          : h("span", "Ask an admin to create one."),
        claim,
      ]),
      step(
        "Add a device",
        Boolean(device),
        "Give it a name, and choose its blueprint.",
        described && [primary("Add a device", { run: () => createDevice(context) }), claim],
      ),
      step(
        "Connect it",
        false,
        "Download its certificate, and paste one command that sends a reading.",
        device && primary("Connect it", { href: tenant.href(`devices/${device.id}/connect`) }),
      ),
    ]),
  );
}
