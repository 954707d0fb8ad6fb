// Asking for access that ends by itself.

import { END_USER, roleSummary } from "../access/listing.js";
import { permissionPicker } from "../access/picker.js";
import { lacking } from "../access/companions.js";
import { all, post } from "../core/api.js";
import { canBeTemporary } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { duration } from "../core/format.js";
import { Problem } from "../core/http.js";
import { powersAt } from "../core/lookup.js";
import { nameOf, roleName } from "../core/names.js";
import { go, to } from "../core/router.js";
import { placesAround } from "../tenants/places.js";
import { ask, tell } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { field, select, textarea } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { toast } from "../ui/toast.js";

const HOUR = 3600;
const USUAL_LIMIT = 8 * HOUR;
const LENGTHS = [0.25, 0.5, 1, 2, 4, 8, 24, 72].map((hours) => hours * HOUR);

/** From a refusal, the `resource` and the `permission` that was lacking are filled in. */
export async function askForAccess(context, { resource, permission } = {}) {
  const { tenant } = context;
  const lengths = lengthsIn(tenant);
  if (!lengths.length)
    return tell("Ask an admin", h("p", `Temporary access is switched off in ${tenant.name}.`));
  const scope = resource ?? tenant.ref;
  const [roles, held] = await Promise.all([rolesToAskFor(context), powersAt(context, scope)]);
  const needed = permission && lacking(permission, held.mayForSome)?.needed;
  const summary = h(".role-summary", { "aria-live": "polite" });
  const role = select(
    "role",
    [["", "No role"], ...roles.map(({ name }) => [name, roleName(name)])],
    {
      value: permission ? "" : "end-user",
      onchange: summarise,
    },
  );
  const picker = permissionPicker([permission, needed].filter(Boolean), {
    context,
    offered: canBeTemporary,
    onChange: summarise,
  });

  function summarise() {
    const byRole = roles.find(({ name }) => name === role.value)?.permissions ?? [];
    const permissions = [...new Set([...byRole.filter(canBeTemporary), ...picker.chosen()])];
    fill(
      summary,
      permissions.length > 0 && [h("h3", "You would be able to"), roleSummary({ permissions })],
    );
  }

  summarise();
  const chosen = { value: scope, label: nameOf(scope) ?? "This device" };
  const usual = lengths.findLast((seconds) => seconds <= HOUR);
  ask({
    title: "Ask for temporary access",
    text: "An admin there decides. It runs from their approval, and ends by itself.",
    wide: true,
    fields: [
      h(
        ".fields",
        finder("Where", "scope", { search: placesAround(context), chosen }),
        field("Role", role),
        field(
          "For how long",
          select(
            "seconds",
            lengths.map((each) => [each, duration(each)]),
            { value: usual },
          ),
        ),
      ),
      summary,
      h("details.fold", h("summary", icon("right"), "Choose permissions"), picker),
      field(
        "Reason",
        textarea("reason", { required: true, rows: 2, autofocus: Boolean(permission) }),
        "The approver reads it, and the audit log keeps it.",
      ),
    ],
    action: "Ask",
    submit({ scope, role, seconds, reason }, options) {
      const permissions = picker.chosen();
      if (!role && !permissions.length)
        throw new Problem({ detail: "Choose a role, or some permissions." });
      const body = {
        scope,
        role: role || null,
        permissions,
        reason,
        duration_seconds: Number(seconds),
      };
      return post("access-requests", body, options);
    },
    after({ id }) {
      toast("Asked. Those who can approve it have been told.");
      go(to`requests/${id}`, { changed: true });
    },
  });
}

/** As far as the viewer can see the limits. The API has the last word. */
function lengthsIn(tenant) {
  const limits = [...tenant.above, tenant].flatMap(
    ({ settings }) => settings?.temporary_access_seconds ?? [],
  );
  const most = limits.length ? Math.min(...limits) : USUAL_LIMIT;
  return most < 60 ? [] : [...LENGTHS.filter((seconds) => seconds < most), most];
}

async function rolesToAskFor({ tenant, powers }) {
  if (!powers.may("role:list")) return [END_USER];
  const roles = await all("roles", { tenant_id: tenant.id });
  return roles.filter(
    ({ name, permissions }) => name !== "super-admin" && permissions.some(canBeTemporary),
  );
}
