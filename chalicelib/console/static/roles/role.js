// One role: what it carries, and how it came to.

import { all, get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { permissionDiff } from "../access/impact.js";
import { permissionList } from "../access/listing.js";
import { button } from "../ui/button.js";
import { tell } from "../ui/dialog.js";
import { badge, status, time, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty, later } from "../ui/states.js";
import { roleActions, roleTitle } from "./actions.js";

const HAPPENED = {
  "role.create": "Created",
  "role.update": "Changed",
  "role.delete": "Deleted",
  "role.restore": "Restored",
};

export default async function rolePage(context) {
  const { tenant, powers, params } = context;
  const address = path`roles/${params.role}`;
  const role = await get(address, { tenant_id: tenant.id });
  const [edit, ...others] = roleActions(context, role);
  const carries = card({ title: count(role.permissions.length, "permission") }, carried(role));
  return page(
    {
      title: roleTitle(role),
      trail: [powers.may("role:list") && ["Roles", tenant.href("roles")]],
      badges: [role.built_in && badge("Built in"), role.deleted_at && status("deleted")],
      lead: role.description,
      actions: [
        edit && button("Edit", { kind: "primary", href: edit.href }),
        moreMenu(roleTitle(role), others, { kind: "square" }),
      ],
    },
    role.built_in
      ? carries
      : h(
          ".columns",
          carries,
          card(
            { title: "History" },
            later(() => versions(address, tenant)),
          ),
        ),
  );
}

function carried({ permissions }) {
  if (permissions.length) return permissionList(permissions);
  return empty("role", "Membership alone", "This role allows nothing by itself.");
}

async function versions(address, tenant) {
  const history = await all(`${address}/versions`, { tenant_id: tenant.id });
  return history.map(({ version, action, created_at, permissions }, index) => {
    const before = history[index + 1]?.permissions ?? [];
    const diff = {
      added: permissions.filter((name) => !before.includes(name)),
      removed: before.filter((name) => !permissions.includes(name)),
    };
    const show = button("Changes", {
      kind: "small",
      run: () => tell(`Version ${version}`, permissionDiff(diff)),
    });
    return h(
      ".setting",
      twoLines(`Version ${version}`, [`${HAPPENED[action]} `, time(created_at)]),
      show,
    );
  });
}
