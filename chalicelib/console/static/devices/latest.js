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
import { live } from "../ui/live.js";
import { empty, notice } from "../ui/states.js";
import { alertSide, isNumber, parseValue, shownValue, valueControl } from "./values.js";

const SOURCES = { person: "Set by hand", simulation: "Simulated" };
const INGEST_MS = 3000;

const isSimulated = (spec) => Boolean(spec) && !spec.writable && spec.type !== "json";

export function latestData(device) {
  const specs = new Map(Object.entries(device.shape.fields));
  const load = async () => (await get(path`devices/${device.id}/data`)).fields;
  const tiles = live(load, (fields) => {
    const values = new Map(Object.entries(fields));
    const names = [...new Set([...specs.keys(), ...values.keys()])];
    if (!names.length)
      return empty("history", "No data yet", "Readings appear here as the device reports them.");
    return h(
      "ul.tiles",
      names.map((name) => tile(device, name, specs.get(name), values.get(name), tiles.reload)),
    );
  });
  const simulate = async () => {
    const real = Object.entries(await load())
      .filter(([name, { source }]) => source !== "simulation" && isSimulated(specs.get(name)))
      .map(([name]) => words(name).toLowerCase());
    ask({
      title: `Simulate a reading of ${device.name}?`,
      text: "Made-up values are stored in its history, marked as simulated. They can raise alerts, and reach endpoints.",
      fields:
        real.length > 0 &&
        notice(
          "warn",
          `They replace its real ${new Intl.ListFormat("en").format(real)} as the latest data, for everyone, until it reports again. Only a value that is raising an alert stays.`,
        ),
      action: real.length ? "Replace the real values" : "Simulate",
      kind: real.length ? "danger" : "primary",
      submit: (_, options) =>
        post(path`devices/${device.id}/simulate`, {}, options).then(
          () => "A simulated reading is on its way.",
        ),
      after: () => setTimeout(() => tiles.isConnected && tiles.reload(), INGEST_MS),
    });
  };
  const actions = [
    [...specs.values()].some(isSimulated) &&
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
      writable && iconButton(`Set ${name}`, "edit", { run: edit, "data-key": `set/${name}` }),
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
