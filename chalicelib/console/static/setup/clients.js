// A tenant's API clients: how programs sign in, and what each may do.

import { editGrant, termsFields, termsInBrief, validity } from "../access/terms.js";
import { pages, patch, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { dateTime } from "../core/format.js";
import { API } from "../core/http.js";
import { learn } from "../core/names.js";
import { refresh, withQuery } from "../core/router.js";
import { othersBeneath } from "../tenants/others.js";
import { button, copyable } from "../ui/button.js";
import { ask, confirmDanger, tell } from "../ui/dialog.js";
import { field, input, select } from "../ui/form.js";
import { time, twoLines } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { quoted, snippet } from "../ui/snippet.js";
import { empty, notice } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

const OVERLAPS = [
  [0, "Stops at once, as after a leak"],
  [3600, "Works for another hour"],
  [86_400, "Works for another day"],
];

export default function clients(context) {
  const { tenant, powers } = context;
  const name = (client) => {
    learn(client.principal, client.name);
    return twoLines(h("span.name", client.name), client.description);
  };
  const secret = ({ secret_created_at, old_secret_expires_at: old }) =>
    twoLines(
      time(secret_created_at),
      new Date(old) > Date.now() && `The old one works until ${dateTime(old)}`,
    );
  const columns = [
    { title: "Client", cell: name },
    { title: "Client id", kind: "wide", cell: ({ id }) => copyable(id, "client id") },
    {
      title: "Access",
      cell: ({ grant }) => (grant ? twoLines(termsInBrief(grant), validity(grant)) : "None here"),
    },
    { title: "Secret made", cell: secret },
    {
      title: "Actions",
      kind: "actions",
      cell: (client) => moreMenu(client.name, actions(context, client)),
    },
  ];
  const none = empty(
    "client",
    "No API clients yet",
    "Make one for each program that calls the API, with only the access that it needs.",
  );
  return page(
    {
      title: "API clients",
      lead: "An API client lets a program of yours sign in, with an id and a secret.",
      actions:
        powers.may("apiAccess:create") &&
        button("New client", { kind: "primary", symbol: "add", run: () => create(context) }),
    },
    card({}, pagedTable("API clients", columns, pages(path`tenants/${tenant.id}/clients`), none)),
    othersBeneath(context, "API clients", "clients"),
  );
}

function actions(context, client) {
  const { tenant, powers } = context;
  const { principal, name } = client;
  const place = { ref: tenant.ref, name: tenant.name, powers };
  const grant = { role: null, permissions: [], ...client.grant, principal, name };
  return [
    powers.assigns && { label: "Change access", run: () => editGrant(context, place, grant) },
    powers.may("apiAccess:update") && [
      { label: "Rename", run: () => rename(client) },
      { label: "New secret", run: () => rotate(client) },
    ],
    powers.may("access:check") && {
      label: "Explain access",
      href: withQuery(tenant.href("why"), { principal }),
    },
    powers.may("audit:read") && {
      label: "See what it changed",
      href: withQuery(tenant.href("audit"), { actor: principal }),
    },
    powers.may("apiAccess:delete") && {
      label: "Delete",
      danger: true,
      run: () => deleteClient(client),
    },
  ];
}

const nameFields = ({ name, description }) =>
  h(
    ".fields",
    field("Name", input("name", { required: true, value: name })),
    field("Description (optional)", input("description", { value: description })),
  );

async function create(context) {
  const terms = await termsFields(context, context.powers, { role: null, permissions: [] });
  ask({
    title: `New API client in ${context.tenant.name}`,
    text: "You will see its secret, so it can get only access that you have yourself.",
    wide: true,
    fields: [nameFields({}), terms.fields],
    action: "Create",
    submit({ name, description }, options) {
      const body = { name, description, ...terms.read() };
      return post(path`tenants/${context.tenant.id}/clients`, body, options);
    },
    after: showSecret,
  });
}

function showSecret({ id, name, client_secret }) {
  refresh();
  const command = [
    `curl ${quoted(new URL("oauth/token", API).href)}`,
    `-u ${quoted(`${id}:${client_secret}`)}`,
    "-d grant_type=client_credentials",
  ];
  tell(
    `The secret of ${name}`,
    notice("warn", "Store it somewhere safe. It is shown only this once."),
    facts([
      ["Client id", copyable(id, "client id")],
      ["Secret", copyable(client_secret, "secret")],
    ]),
    h("p.muted", "This gets a token, to send as “Authorization: Bearer”."),
    snippet(command.join(" \\\n  "), "command"),
  );
}

function rename(client) {
  const { id, name, version } = client;
  ask({
    title: `Rename ${name}`,
    fields: nameFields(client),
    action: "Save",
    submit: (values) => patch(path`clients/${id}`, values, { version }),
  });
}

function rotate({ id, name }) {
  ask({
    title: `New secret for ${name}`,
    fields: field("The old secret", select("keep", OVERLAPS)),
    action: "Make a new secret",
    submit: ({ keep }, options) =>
      post(path`clients/${id}/rotate-secret`, { keep_old_seconds: Number(keep) }, options),
    after: showSecret,
  });
}

function deleteClient({ id, name, version }) {
  confirmDanger({
    title: `Delete ${name}?`,
    text: "Its secret and tokens stop working at once. This cannot be undone.",
    action: "Delete",
    submit: () => remove(path`clients/${id}`, { version }).then(() => `Deleted ${name}.`),
  });
}
