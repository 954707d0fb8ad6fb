"""Mail about requests: to Super Admins when one waits, and to the requester when it ends."""

from chalicelib import mail, timestamps
from chalicelib.approvals import approvers
from chalicelib.authz.refs import id_of, is_group
from chalicelib.grants import records
from chalicelib.store import outbox
from chalicelib.store.item import Item
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.people import Profile
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.work import Work

_PERMISSIONS_SHOWN = 40
_WANTS = {
    "role.create": "create the role {role}",
    "role.update": "edit the role {role}",
    "role.delete": "delete the role {role}",
    "role.restore": "restore the role {role}",
    "grant.set": "change a grant{place}",
    "grant.remove": "give up a grant{place}",
    "group.add_member": "join a group",
}
_ENDS = {
    "approved": "was approved, and the change is made",
    "rejected": "was rejected",
    "expired": "expired before anyone decided it",
    "stale": "can no longer be approved",
}


def _address(work: Work, principal: str) -> str | None:
    profile = work.read.get(Profile, Profile.key_of(principal))
    return profile.email if profile else None


def _wish(request: Request, place: str = "") -> str:
    """`place` is left out of subjects, since a user chose its name."""
    return _WANTS[request.action].format(role=id_of(request.subject), place=place)


def _wish_in_full(work: Work, request: Request) -> str:
    node = work.read.get(Item, node_key(request.scope)) if request.scope else None
    wish = _wish(request, f' on "{node.name}"' if isinstance(node, Tenant | Device) else "")
    if is_group(request.subject):
        wish += f' (the group "{records.who_is(work, request.subject)["name"]}")'
    return wish


def _which(request: Request) -> str:
    """The id is shown only where no link can be."""
    return mail.console_line(f"requests/{request.id}") or f"\n\nRequest: {request.id}"


def _listed(heading: str, permissions: list[str]) -> list[str]:
    if not permissions:
        return []
    more = len(permissions) - _PERMISSIONS_SHOWN
    shown = ", ".join(permissions[:_PERMISSIONS_SHOWN])
    return [f"{heading}: {shown}" + (f", and {more} more" if more > 0 else "")]


def to_approvers(work: Work, request: Request) -> list[outbox.Payload]:
    requester = records.who_is(work, request.requester)
    who = requester["email"] or f'The API client "{requester["name"]}"'
    lines = [
        f"{who} asks to {_wish_in_full(work, request)}.",
        "",
        f"Tenant: {work.access.tenant(request.tenant).name}",
        *_listed("Adds", request.added),
        *_listed("Removes", request.removed),
        *(["This would widen the requester's own access."] if request.benefits_requester else []),
        f"Expires: {timestamps.readable(request.expires_at)}",
    ]
    subject, text = f"Approval needed: {_wish(request)}", "\n".join(lines) + _which(request)
    addresses = (_address(work, admin) for admin in approvers.of(work, request))
    return [mail.message(address, subject, text) for address in addresses if address]


def tell_requester(work: Work, ended: Request) -> None:
    address = _address(work, ended.requester)
    if address is None or ended.status not in _ENDS:
        return
    text = f"Your request to {_wish_in_full(work, ended)} {_ENDS[ended.status]}."
    text += f"\n\nReason: {ended.reason}" if ended.reason else ""
    text += _which(ended)
    mail.send(work, address, f"Request {ended.status}: {_wish(ended)}", text)
