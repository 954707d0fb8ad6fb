// The management server that a device is meant to use.

import { get, path, put, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input } from "../ui/form.js";
import { badge, time, twoLines } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { later } from "../ui/states.js";

const STATUSES = {
  pending: ["Waiting for the device", "warn"],
  acknowledged: ["Confirmed by the device", "good"],
  failed: ["Refused by the device", "bad"],
  expired: ["The device did not answer", "bad"],
};

export function serverCard(device) {
  const address = path`devices/${device.id}/server`;
  const setting = later(async () => {
    const { url, status, set_at, version } = await get(address);
    const change = () =>
      ask({
        title: `Management server of ${device.name}`,
        text: "It is sent as a command, and again until the device answers.",
        fields: field("Server URL", input("url", { type: "url", required: true, value: url })),
        action: "Save and send",
        submit: (values) => put(address, values, { version: url && version }).then(() => "Sent."),
      });
    const forget = () =>
      confirmDanger({
        title: "Forget the management server?",
        text: "It is not sent again. The device is told nothing, and keeps what it has.",
        action: "Forget",
        submit: () => remove(address, { version }),
      });
    return h(
      ".setting",
      url
        ? h(".row", twoLines(h("code", url), ["Set ", time(set_at)]), badge(...STATUSES[status]))
        : h("span.muted", "None is set."),
      h(
        ".row",
        url && button("Forget", { kind: "small", run: forget }),
        button(url ? "Change" : "Set a server", { kind: "small", run: change }),
      ),
    );
  });
  return card({ title: "Management server" }, setting);
}
