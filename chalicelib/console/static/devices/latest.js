// Each field's latest value, and writing those that the viewer may.

import { get, patch, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { valueText, words } from "../core/format.js";
import { withQuery } from "../core/router.js";
import { button, iconButton } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { field } from "../ui/form.js";
import { badge, time } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { empty, later } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { alertSide, isNumber, parseValue, shownValue, valueControl } from "./values.js";

const SOURCES = { person: "Set by hand", simulation: "Simulated" };
const INGEST_MS = 3000;

export function latestData(device) {
  const specs = new Map(Object.entries(device.shape.fields));
  const tiles = later(async () => {
    const values = new Map(Object.entries((await get(path`devices/${device.id}/data`)).fields));
    const names = [...new Set([...specs.keys(), ...values.keys()])];
    if (!names.length)
      return empty("history", "No data yet", "Readings appear here as the device reports them.");
    return h(
      "ul.tiles",
      names.map((name) => tile(device, name, specs.get(name), values.get(name), tiles.reload)),
    );
  });
  const simulate = async () => {
    await post(path`devices/${device.id}/simulate`, {});
    toast("A simulated reading is on its way.");
    setTimeout(() => tiles.isConnected && tiles.reload(), INGEST_MS);
  };
  const actions = [
    specs.size > 0 &&
      device.powers.may("device:runSimulation") &&
      button("Simulate", { kind: "small", run: simulate }),
    iconButton("Refresh the data", "refresh", { run: tiles.reload }),
  ];
  return card({ title: "Latest data", actions }, tiles);
}

function tile(device, name, spec, latest, reload) {
  const { may } = device.powers;
  const writable =
    spec && (may("device:updateAnyData") || (spec.writable && may("device:updateData")));
  const charted = isNumber(latest?.value) && may("device:readHistory");
  const side = alertSide(latest?.value, spec);
  const text = latest?.omitted ? "Too large: see History" : shownValue(latest?.value, spec);
  const edit = () =>
    ask({
      title: `Set ${words(name).toLowerCase()}`,
      fields: field(
        spec.unit ? `Value in ${spec.unit}` : "Value",
        valueControl(`data.${name}`, spec, latest?.value),
        spec.description,
      ),
      action: "Save",
      submit: (values) =>
        patch(path`devices/${device.id}/data`, {
          data: { [name]: parseValue(`data.${name}`, spec, values[`data.${name}`]) },
        }),
      after: reload,
    });
  return h(
    "li.tile",
    h(
      "header",
      h(
        charted ? "a" : "span",
        { href: charted && withQuery(device.href("history"), { field: name }), title: name },
        words(name),
      ),
      writable && iconButton(`Set ${name}`, "edit", { run: edit }),
    ),
    h(
      "p.tile-value",
      { class: text.length > 12 && "long" },
      text,
      latest?.unit && h("small", ` ${latest.unit}`),
    ),
    h(
      "small.row.muted",
      latest ? time(latest.timestamp) : "Never reported",
      side && badge(`${words(side)} ${valueText(spec[`alert_${side}`])}`, "warn"),
      SOURCES[latest?.source] && badge(SOURCES[latest.source]),
    ),
  );
}
