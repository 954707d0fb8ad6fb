// A tenant's endpoints: who is mailed, and which webhooks are called.

import { pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { othersBeneath } from "../tenants/others.js";
import { button } from "../ui/button.js";
import { twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { menu, moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { endpointActions } from "./actions.js";
import { editEndpoint } from "./form.js";
import { health, topicsInWords } from "./words.js";

export default function endpoints(context) {
  const { tenant, powers } = context;
  const name = ({ id, name, url, principals }) =>
    twoLines(
      powers.may("endpoint:read")
        ? h("a.name", { href: tenant.href(`endpoints/${id}`) }, name)
        : h("span.name", name),
      url
        ? `Webhook at ${new URL(url).host}`
        : `Mail to ${count(principals.length, "person", "people")}`,
    );
  const columns = [
    { title: "Endpoint", cell: name },
    { title: "Told when", kind: "wide", cell: topicsInWords },
    { title: "Status", cell: health },
    {
      title: "Actions",
      kind: "actions",
      cell: (endpoint) => moreMenu(endpoint.name, endpointActions(context, endpoint)),
    },
  ];
  const none = empty(
    "mail",
    "No endpoints yet",
    "An alert here is sent only by an endpoint of this tenant, or of one above it.",
  );
  const kind = (kind, label, symbol, detail) => ({
    label,
    symbol,
    detail,
    run: () => editEndpoint(context, { kind }),
  });
  return page(
    {
      title: "Endpoints",
      lead: "Mail people, or call a webhook, when something happens. Nobody is sent what they may not read.",
      actions:
        powers.may("endpoint:create") &&
        menu(button("New endpoint", { kind: "primary", symbol: "add" }), [
          kind("mail", "Mail", "mail", "To people who are members"),
          kind("webhook", "Webhook", "client", "To a program of yours"),
        ]),
    },
    card({}, pagedTable("Endpoints", columns, pages(path`tenants/${tenant.id}/endpoints`), none)),
    othersBeneath(context, "endpoints", "endpoints"),
  );
}
