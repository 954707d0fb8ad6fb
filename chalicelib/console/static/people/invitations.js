// The invitations that wait for the viewer.

import { all, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, dateTime } from "../core/format.js";
import { go, refresh, to } from "../core/router.js";
import { button } from "../ui/button.js";
import { confirmDanger } from "../ui/dialog.js";
import { roleName, time } from "../ui/labels.js";
import { card, facts, page } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { toast } from "../ui/toast.js";

export default async function invitations({ me }) {
  const waiting = await all("me/invitations");
  const none = me.tenants.length
    ? empty("mail", "No invitations", `Invitations sent to ${me.email} appear here.`)
    : empty(
        "mail",
        "You are not a member anywhere yet",
        `Ask an admin to invite ${me.email}.`,
        button("Check again", { run: refresh }),
      );
  return page(
    { title: "Invitations" },
    h(".stack.narrow", waiting.length ? waiting.map(invitation) : card({}, none)),
  );
}

function invitation(offer) {
  const accept = async () => {
    await post(path`invitations/${offer.id}/accept`);
    toast(`You joined ${offer.tenant_name}.`);
    go(to`t/${offer.tenant_id}`, { changed: true });
  };
  const decline = () =>
    confirmDanger({
      title: `Decline to join ${offer.tenant_name}?`,
      text: "To join later, you would need a new invitation.",
      action: "Decline",
      submit: () => post(path`invitations/${offer.id}/decline`),
    });
  return card(
    { title: offer.tenant_name, padded: true },
    facts([
      ["Invited by", offer.invited_by_name ?? "An API client"],
      ["Role", roleName(offer.role)],
      [
        "Direct access",
        offer.permissions.length > 0 && count(offer.permissions.length, "permission"),
      ],
      ["Access starts", offer.starts_at && dateTime(offer.starts_at)],
      ["Access ends", offer.expires_at && dateTime(offer.expires_at)],
      ["Offer expires", time(offer.accept_by)],
    ]),
    h(
      ".form-actions",
      button("Decline", { run: decline }),
      button("Accept", { kind: "primary", run: accept }),
    ),
  );
}
