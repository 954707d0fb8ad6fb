// Hardware that a tenant makes and sells: its ids, and the codes with which buyers claim it.

import { NAME_RULE, blueprintNames } from "../blueprints/names.js";
import { pages, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { refresh, withQuery } from "../core/router.js";
import { credentialDownloads } from "../devices/credentials.js";
import { button, copyable } from "../ui/button.js";
import { ask, confirmDanger, tell } from "../ui/dialog.js";
import { checkbox, field, input, invalid, select, textarea } from "../ui/form.js";
import { badge, time, twoLines } from "../ui/labels.js";
import { card, facts, page, tabs } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty, notice } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

const STATES = {
  issued: ["Unused"],
  registered: ["Claimable", "info"],
  claimed: ["Claimed", "good"],
  retired: ["Retired"],
};
const DETAILS = {
  manufacturer: "Manufacturer",
  model: "Model",
  serial_number: "Serial number",
  hardware_revision: "Revision",
};
const MOST_AT_ONCE = 25;

export default function hardware(context) {
  const { tenant, powers, query } = context;
  const state = Object.hasOwn(STATES, query.state) ? query.state : "";
  const about = ({ details }) => [details.model, details.serial_number].filter(Boolean).join(" · ");
  const columns = [
    { title: "Hardware id", kind: "wide", cell: (row) => twoLines(h("code", row.id), about(row)) },
    { title: "Status", cell: (row) => badge(...STATES[row.state]) },
    { title: "Blueprint", cell: ({ blueprint }) => blueprint },
    { title: "Issued", cell: ({ created_at }) => time(created_at) },
    { title: "Actions", kind: "actions", cell: (row) => moreMenu(row.id, actions(context, row)) },
  ];
  const issues = powers.may("deviceId:create");
  const none = state
    ? empty("search", `None is ${STATES[state][0].toLowerCase()}`)
    : empty(
        "tag",
        "No hardware ids",
        `Devices that you create yourself need none. ${issues ? "Issue" : "A Super Admin issues"} them for hardware that is sold.`,
      );
  const filters = [["", ["All"]], ...Object.entries(STATES)].map(([name, [title]]) => ({
    title,
    href: withQuery(tenant.href("hardware"), { state: name }),
    chosen: name === state,
  }));
  const source = pages(path`tenants/${tenant.id}/hardware-ids`, { state });
  return page(
    {
      title: "Hardware ids",
      lead: "For hardware that you sell. Register an id to get the code with which its buyer claims it.",
      actions:
        issues && button("Issue ids", { kind: "primary", symbol: "add", run: () => issue(tenant) }),
    },
    tabs("Status", filters),
    card({}, pagedTable("Hardware ids", columns, source, none)),
  );
}

function actions(context, row) {
  if (row.state === "claimed") return [];
  const { may, mayFor, mayForSome } = context.powers;
  const registered = row.state === "registered";
  return [
    mayForSome("device:register") && {
      label: registered ? "Register again" : "Register",
      run: () => register(context, row),
    },
    registered &&
      mayFor("device:register", row.blueprint) && {
        label: "New claim code",
        run: () => renewCode(row),
      },
    may("deviceId:delete") && { label: "Delete", danger: true, run: () => deleteId(row) },
  ];
}

function issue(tenant) {
  ask({
    title: `Issue hardware ids to ${tenant.name}`,
    fields: [
      field(
        "How many",
        input("count", { type: "number", min: 1, max: MOST_AT_ONCE, value: 1 }),
        `Up to ${MOST_AT_ONCE} at a time.`,
      ),
      field(
        "Or ids of your own",
        textarea("ids", { class: "code", spellcheck: "false" }),
        "One to a line: letters, digits, - and _.",
      ),
    ],
    action: "Issue",
    async submit(values, options) {
      const ids = values.ids.split(/[\s,]+/).filter(Boolean);
      const odd = ids.find((id) => !/^[\w-]+$/.test(id));
      if (odd) throw invalid("ids", `${odd} holds more than letters, digits, - and _.`);
      const body = ids.length ? { ids } : { count: Number(values.count) };
      const { items } = await post(path`tenants/${tenant.id}/hardware-ids`, body, options);
      return `Issued ${count(items.length, "id")}.`;
    },
  });
}

async function register(context, row) {
  const names = (await blueprintNames(context))?.filter((name) =>
    context.powers.mayFor("device:register", name),
  );
  const value = row.blueprint;
  const options = names?.map((name) => [name, name]);
  ask({
    title: `Register ${row.id}`,
    text: row.state === "registered" && "Its present claim code stops working.",
    fields: [
      field(
        "Blueprint",
        options?.length
          ? select("blueprint", options, { value, required: true })
          : input("blueprint", { ...NAME_RULE, value }),
        "A buyer who has none of this name gets a copy of yours.",
      ),
      h(
        ".fields.pairs",
        Object.entries(DETAILS).map(([name, label]) =>
          field(`${label} (optional)`, input(`details.${name}`, { value: row.details[name] })),
        ),
      ),
      checkbox("certificate", "Make a factory certificate, which works for every owner"),
    ],
    action: "Register",
    submit(values, options) {
      const details = Object.keys(DETAILS).map((key) => [
        key,
        values[`details.${key}`].trim() || null,
      ]);
      const body = {
        blueprint: values.blueprint,
        details: Object.fromEntries(details),
        certificate: values.certificate ? {} : null,
      };
      return post(path`hardware-ids/${row.id}/register`, body, options);
    },
    after: showCode,
  });
}

function renewCode({ id }) {
  ask({
    title: `New claim code for ${id}?`,
    text: "The present code stops working.",
    action: "Make a new code",
    submit: () => post(path`hardware-ids/${id}/claim-code`),
    after: showCode,
  });
}

function showCode({ hardware_id, claim_code, certificate }) {
  refresh();
  const once = certificate ? "The code and the key are" : "The code is";
  tell(
    "Ready to be claimed",
    notice("warn", h("p", `Put these two on its label. ${once} shown only this once.`)),
    facts([
      ["Hardware id", copyable(hardware_id, "hardware id")],
      ["Claim code", copyable(claim_code, "claim code")],
    ]),
    certificate && [
      h("p.muted", "Install its factory certificate on it."),
      credentialDownloads(certificate),
    ],
  );
}

function deleteId({ id }) {
  confirmDanger({
    title: `Delete ${id}?`,
    text: "It can no longer be registered or claimed. You can restore it from the Deleted page.",
    action: "Delete",
    submit: () => remove(path`hardware-ids/${id}`).then(() => `Deleted ${id}.`),
  });
}
