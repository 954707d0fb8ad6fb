// Creates or edits a role, showing the difference and its impact while it is being made.

import { impactList, permissionDiff } from "../access/impact.js";
import { permissionPicker } from "../access/picker.js";
import { all, get, path, post, put } from "../core/api.js";
import { sections } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { button } from "../ui/button.js";
import { field, form, input, textarea } from "../ui/form.js";
import { card, page } from "../ui/layout.js";
import { empty, later, notice, problemNotice } from "../ui/states.js";
import { followChange, rehearsal, roleTitle } from "./actions.js";
import { presetChooser } from "./presets.js";

const PAUSE_MS = 400;

export default async function editor(context) {
  const { tenant, powers, params, query } = context;
  if (!powers.may(params.role ? "role:update" : "role:create")) {
    return empty(
      "lock",
      "You don't have access to this",
      `Your role in ${tenant.name} does not let you change roles.`,
    );
  }
  const read = (name) => name && get(path`roles/${name}`, { tenant_id: tenant.id });
  const [presets, role, model] = await Promise.all([
    all("presets"),
    read(params.role),
    read(query.from),
  ]);
  const before = role?.permissions ?? [];
  const diff = h("div");
  const impact = role && later(() => previewImpact(tenant, role, picker.chosen()));
  let pause;
  const picker = permissionPicker(role ? before : unreserved(model?.permissions ?? []), {
    onChange() {
      showDiff();
      chooser.update();
      clearTimeout(pause);
      if (impact) pause = setTimeout(impact.reload, PAUSE_MS);
    },
  });
  const chooser = presetChooser(presets, picker);
  const showDiff = () => {
    const after = picker.chosen();
    fill(
      diff,
      permissionDiff({
        added: after.filter((name) => !before.includes(name)),
        removed: before.filter((name) => !after.includes(name)),
      }),
    );
  };
  showDiff();

  const atOnce = powers.may("request:approve");
  const back = tenant.href(role ? `roles/${role.name}` : "roles");
  const element = form({
    fields: h(
      ".stack",
      card({ title: "About", padded: true }, aboutFields(role)),
      card(
        {
          title: "Presets",
          note: "Each switches a familiar set of permissions on or off.",
          padded: true,
        },
        chooser,
      ),
      card({ title: "Permissions", padded: true }, picker),
    ),
    action: atOnce ? "Save role" : "Send for approval",
    beside: button("Cancel", { href: back }),
    async submit(values, options) {
      const body = { ...values, permissions: picker.chosen(), tenant_id: tenant.id };
      const reply = await (role
        ? put(path`roles/${role.name}`, body, { version: role.version })
        : post("roles", body, options));
      followChange(context, reply, { done: "The role is saved.", otherwise: back });
    },
  });
  // The outcome and the buttons stay in view beside the long list.
  const outcome = card(
    { title: "Changes", padded: true },
    diff,
    impact,
    !atOnce && notice("info", "Nothing changes until a Super Admin approves it."),
    [...element.querySelectorAll(":scope > .trouble, :scope > .form-actions")],
  );
  outcome.classList.add("sticky");
  element.className = "columns";
  element.append(outcome);
  const trail = [
    powers.may("role:list") && ["Roles", tenant.href("roles")],
    role && [roleTitle(role), back],
  ];
  return page({ title: role ? `Edit ${roleTitle(role)}` : "New role", trail }, element);
}

function unreserved(names) {
  const reserved = sections().flatMap(({ entries }) =>
    entries.filter((entry) => entry.reserved).map(({ name }) => name),
  );
  return names.filter((name) => !reserved.includes(name) && name !== "custom:*");
}

function aboutFields(role) {
  const name = input("name", {
    required: true,
    pattern: "[a-z0-9][a-z0-9_\\-]{0,63}",
    title: "Small letters, digits, - and _",
  });
  const suggest = ({ target }) => {
    const slug =
      target.value
        .normalize("NFKD")
        .toLowerCase()
        .replace(/\p{M}/gu, "")
        .match(/[a-z0-9]+/g) ?? [];
    // The default shows only until they type a name of their own.
    name.defaultValue = slug.join("-").slice(0, 64);
  };
  return [
    h(
      ".fields",
      field("Title", input("title", { value: role?.title, oninput: suggest })),
      !role && field("Name", name, "What programs call it. It cannot be changed later."),
    ),
    field("Description", textarea("description", { rows: 2, value: role?.description })),
  ];
}

async function previewImpact(tenant, role, permissions) {
  if (String(permissions) === String(role.permissions.toSorted())) return null;
  const fetchPage = rehearsal(tenant, { name: role.name, permissions });
  return fetchPage().then(
    (first) => h(".stack", h("h3", "Who would be affected"), impactList(first, fetchPage)),
    problemNotice,
  );
}
