from collections.abc import Iterator

from chalicelib.audit.names import Names
from chalicelib.authz.refs import tenant_ref
from chalicelib.authz.rules.ceiling import ASSIGNING
from chalicelib.grants.schemas import Terms
from chalicelib.people import invitations, views
from chalicelib.people.caller import own_profile, verified_address
from chalicelib.people.schemas import InvitationRecord, Membership, Newcomer
from chalicelib.store import table
from chalicelib.store.items.people import INVITATION, Invitation, address_partition
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, Place, decided, needs, signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Invitations")

_ITS_TENANT = Place(
    "the invitation's tenant",
    lambda call: invitations.by_id(call, call.request.path["invitation_id"]).tenant,
    noun="invitation",
)
_ADDRESSEE = signed_in("The invited person, signed in with that address verified.")


def _as_seen(call: Call, names: Names, invited: Invitation) -> InvitationRecord:
    """With its inviter named only as far as the caller may know them."""
    shown = views.invitation(call, invited)
    shown.invited_by_name = names.of(invited.invited_by, invited.sent_at).label
    return shown


@api.post(
    "/v1/tenants/{tenant_id}/invitations",
    needs("member:add", on=TENANT, also="The grant offered is under the ceiling."),
    action="invitation.create",
    status=201,
)
def create_invitation(call: Call, tenant_id: str, body: Newcomer) -> InvitationRecord:
    """Invite someone by e-mail. The reply is the same whether or not they have an account.

    If they have none, one is opened, and they are mailed a temporary password.
    """
    return views.invitation(call, invitations.invite(call, tenant_ref(tenant_id), body))


@api.get(
    "/v1/tenants/{tenant_id}/invitations",
    needs("user:list", "member:add", "user:create", on=TENANT),
)
def list_invitations(call: Call, tenant_id: str, query: PageQuery) -> Page[InvitationRecord]:
    """The invitations that nobody has answered, with those that expired lately."""

    def rows(after: str | None) -> Iterator[tuple[str, InvitationRecord]]:
        names = Names(call)
        for items in table.query_pages(tenant_ref(tenant_id), INVITATION, after=after):
            page = [table.expect(Invitation, item) for item in items]
            names.load(invited.invited_by for invited in page)
            yield from ((invited.sk, _as_seen(call, names, invited)) for invited in page)

    return call.page(query, rows)


@api.post(
    "/v1/invitations/{invitation_id}/resend",
    needs("member:add", "user:create", on=_ITS_TENANT, also="Its grant is under the ceiling."),
    action="invitation.resend",
)
def resend_invitation(call: Call, invitation_id: str) -> InvitationRecord:
    """Mail an invitation again, with a new expiry and with you as its inviter.

    Someone who has yet to choose a password also gets a new temporary one.
    """
    return views.invitation(call, invitations.resend(call, invitations.by_id(call, invitation_id)))


@api.put(
    "/v1/invitations/{invitation_id}/grant",
    decided(
        "member:add",
        "user:assignRoles",
        how="`member:add`, `user:assignRoles` or a `delegate:` permission on the invitation's "
        "tenant. What it offers, before and after, is under the ceiling.",
    ),
    action="invitation.update",
)
def set_invitation_grant(call: Call, invitation_id: str, body: Terms) -> InvitationRecord:
    """Replace what an invitation offers. Yours is then the authority checked on acceptance."""
    invitation = invitations.by_id(call, invitation_id)
    call.access.require(("member:add", *ASSIGNING), invitation.tenant, noun="invitation")
    return _as_seen(call, Names(call), invitations.amend(call, invitation, body))


@api.delete(
    "/v1/invitations/{invitation_id}",
    needs("member:add", "member:remove", "user:create", on=_ITS_TENANT),
    action="invitation.withdraw",
)
def withdraw_invitation(call: Call, invitation_id: str) -> None:
    """Take an invitation back."""
    invitations.end(call, "invitation.withdraw", invitations.by_id(call, invitation_id))


@api.get("/v1/me/invitations", signed_in("Any user, for their own verified address."))
def list_my_invitations(call: Call, query: PageQuery) -> Page[InvitationRecord]:
    """The invitations that wait for the caller, oldest first."""
    email = own_profile(call).email
    if email != verified_address(call):
        return Page(items=[], next_cursor=None)

    def rows(after: str | None) -> Iterator[tuple[str, InvitationRecord | None]]:
        linked = table.follow(Invitation, address_partition(email), INVITATION, after=after)
        for position, invited in linked:
            pending = call.now < invited.accept_by
            yield position, views.invitation(call, invited) if pending else None

    return call.page(query, rows)


@api.post("/v1/invitations/{invitation_id}/accept", _ADDRESSEE, action="invitation.accept")
def accept_invitation(call: Call, invitation_id: str) -> Membership:
    """Join the tenant, if the inviter could still give you this grant."""
    grant = invitations.accept(call, invitation_id)
    return views.membership(call, grant, views.status_once_written(call, grant))


@api.post("/v1/invitations/{invitation_id}/decline", _ADDRESSEE, action="invitation.decline")
def decline_invitation(call: Call, invitation_id: str) -> None:
    """Turn an invitation down."""
    invitation = invitations.addressed_to_caller(call, invitation_id)
    invitations.end(call, "invitation.decline", invitation)
