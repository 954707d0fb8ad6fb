// Creates or edits a role, showing the difference and its impact while it is being made.

import { lacking } from "../access/companions.js";
import { impactList, permissionDiff } from "../access/impact.js";
import { permissionPicker } from "../access/picker.js";
import { all, get, path, post, put } from "../core/api.js";
import { baseOf, sections } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { draftOf } from "../core/drafts.js";
import { refresh } from "../core/router.js";
import { button } from "../ui/button.js";
import { field, form, input, textarea } from "../ui/form.js";
import { card, page } from "../ui/layout.js";
import { empty, later, notice, problemNotice } from "../ui/states.js";
import { followChange, rehearsal, roleTitle } from "./actions.js";
import { presetChooser } from "./presets.js";

const PAUSE_MS = 400;
const ABOUT = ["title", "name", "description"];

export default async function editor(context) {
  const { me, tenant, powers, params, query } = context;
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
  const start = role ? before : unreserved(model?.permissions ?? []);
  // Only the differences are kept, so a draft does not undo what a colleague changed meanwhile.
  const draft = draftOf(me, role ? `role/${role.name}` : `new-role/${query.from ?? ""}`);
  const unsaved = draft.load();
  const typed = { ...unsaved?.typed };
  const keep = () => {
    const changes = difference(start, picker.chosen());
    if ([Object.keys(typed), ...Object.values(changes)].flat().length)
      draft.save({ typed, ...changes });
    else draft.drop();
  };
  const diff = h(".stack");
  const impact = role && later(() => previewImpact(tenant, role, picker.chosen()));
  let pause;
  const picker = permissionPicker(unsaved ? withChanges(start, unsaved) : start, {
    context,
    onChange() {
      keep();
      showDiff();
      chooser.update();
      clearTimeout(pause);
      if (impact) pause = setTimeout(impact.reload, PAUSE_MS);
    },
  });
  const chooser = presetChooser(context, presets, picker);
  const showDiff = () => {
    const changes = difference(before, picker.chosen());
    fill(diff, permissionDiff(changes), advice(picker.chosen(), changes));
  };
  showDiff();

  const atOnce = powers.may("request:approve");
  const back = tenant.href(role ? `roles/${role.name}` : "roles");
  const element = form({
    fields: h(
      ".stack",
      card({ title: "About", padded: true }, aboutFields(role, typed)),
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
    beside: button("Cancel", { href: back, onclick: draft.drop }),
    async submit(values, options) {
      const body = { ...values, permissions: picker.chosen(), tenant_id: tenant.id };
      const reply = await (role
        ? put(path`roles/${role.name}`, body, { version: role.version })
        : post("roles", body, options));
      draft.drop();
      followChange(context, reply, { done: "The role is saved.", otherwise: back });
    },
  });
  element.addEventListener("input", ({ target }) => {
    if (!ABOUT.includes(target.name)) return;
    typed[target.name] = target.value;
    keep();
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
  return page(
    { title: role ? `Edit ${roleTitle(role)}` : "New role", trail },
    unsaved && restored(draft),
    element,
  );
}

function restored(draft) {
  const run = () => {
    draft.drop();
    refresh();
  };
  const discard = button("Discard them", { kind: "small", run });
  return notice(
    "info",
    h(".row", h("span.spacer", "Your unsaved changes are still here."), discard),
  );
}

/** One piece for each thing that the change leaves missing. */
function advice(chosen, { added, removed }) {
  const held = new Set(chosen.map(baseOf));
  const found = chosen.flatMap((name) => {
    const lacks = lacking(name, (each) => held.has(each));
    return lacks && (added.includes(name) || removed.includes(lacks.needed)) ? lacks : [];
  });
  const first = [...Map.groupBy(found, ({ needed }) => needed).values()].map(([one]) => one);
  return first.map((lacks) => notice("warn", lacks.advice));
}

function difference(before, after) {
  return {
    added: after.filter((name) => !before.includes(name)),
    removed: before.filter((name) => !after.includes(name)),
  };
}

function withChanges(names, { added, removed }) {
  return [...names.filter((name) => !removed.includes(name)), ...added];
}

function unreserved(names) {
  const reserved = sections().flatMap(({ entries }) =>
    entries.filter((entry) => entry.reserved).map(({ name }) => name),
  );
  return names.filter((name) => !reserved.includes(name) && name !== "custom:*");
}

function aboutFields(role, typed) {
  const shown = { ...role, ...typed };
  const name = input("name", {
    required: true,
    value: typed.name,
    pattern: "[a-z0-9][a-z0-9_\\-]{0,63}",
    title: "Small letters, digits, - and _",
  });
  const suggest = (title) => {
    const slug =
      title
        .normalize("NFKD")
        .toLowerCase()
        .replace(/\p{M}/gu, "")
        .match(/[a-z0-9]+/g) ?? [];
    // The default shows only until they type a name of their own.
    name.defaultValue = slug.join("-").slice(0, 64);
  };
  suggest(shown.title ?? "");
  const oninput = ({ target }) => suggest(target.value);
  return [
    h(
      ".fields",
      field("Title", input("title", { value: shown.title, oninput })),
      !role && field("Name", name, "What programs call it. It cannot be changed later."),
    ),
    field("Description", textarea("description", { rows: 2, value: shown.description })),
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
