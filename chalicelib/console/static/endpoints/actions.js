// What can be done with an endpoint.

import { editGrant } from "../access/terms.js";
import { patch, path, post, remove } from "../core/api.js";
import { go, refresh } from "../core/router.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, select } from "../ui/form.js";
import { editEndpoint, showSecret } from "./form.js";

const OVERLAPS = [
  [86_400, "Also signs for another day"],
  [3600, "Also signs for another hour"],
  [0, "Stops at once, as after a leak"],
];

export function endpointActions(context, endpoint) {
  const { tenant, powers } = context;
  const { id, name, kind, enabled, principal, version } = endpoint;
  const address = path`endpoints/${id}`;
  const turn = () => patch(address, { enabled: !enabled }, { version });
  const switchOff = () =>
    confirmDanger({
      title: `Switch off ${name}?`,
      text: "It is never told of what happens while it is off.",
      action: "Switch off",
      submit: turn,
    });
  const rotate = () =>
    ask({
      title: `New secret for ${name}`,
      fields: field("The old secret", select("keep", OVERLAPS)),
      action: "Make a new secret",
      submit: ({ keep }, options) =>
        post(`${address}/rotate-secret`, { keep_old_seconds: Number(keep) }, options),
      after(renewed) {
        refresh();
        showSecret(renewed);
      },
    });
  const destroy = () =>
    confirmDanger({
      title: `Delete ${name}?`,
      text: "Its deliveries go too, sent or not. This cannot be undone.",
      action: "Delete",
      submit: () => remove(address, { version }).then(() => `Deleted ${name}.`),
      after: () => go(tenant.href("endpoints")),
    });
  const place = { ref: tenant.ref, name: tenant.name, powers };
  const grant = { role: null, permissions: [], ...endpoint.grant, principal, name };
  return [
    powers.may("endpoint:update") && [
      { label: "Edit", run: () => editEndpoint(context, endpoint) },
      enabled
        ? { label: "Switch off", run: switchOff }
        : { label: "Switch on", run: () => turn().then(refresh) },
      kind === "webhook" && { label: "New secret", run: rotate },
    ],
    principal &&
      powers.assigns && { label: "Change access", run: () => editGrant(context, place, grant) },
    powers.may("endpoint:delete") && { label: "Delete", danger: true, run: destroy },
  ];
}
