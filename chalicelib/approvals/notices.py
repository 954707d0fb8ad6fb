"""Mail about requests: to approvers when one waits, and to the requester when it ends."""

import math

from chalicelib import clock, mail, timestamps
from chalicelib.approvals import approvers
from chalicelib.authz.refs import id_of, is_device, is_group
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
    "temporary_access.start": "have temporary access{place}",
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


def _place(work: Work, request: Request, *, for_requester: bool = False) -> str:
    if request.scope is None:
        return ""
    if for_requester and request.temporary and is_device(request.scope):
        # Asking takes no right to the device's name.
        return f' to a device of "{work.access.tenant(request.tenant).name}"'
    node = work.read.get(Item, node_key(request.scope))
    return f' on "{node.name}"' if isinstance(node, Tenant | Device) else ""


def _wish_in_full(work: Work, request: Request, *, for_requester: bool = False) -> str:
    wish = _wish(request, _place(work, request, for_requester=for_requester))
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


def _terms_of_access(request: Request) -> list[str]:
    if not request.temporary:
        return []
    hours, minutes = divmod(math.ceil(request.access_lasts / clock.MINUTE), 60)
    lasts = [f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count]
    return [
        f"For: {' '.join(lasts)} from approval",
        # On one line, so that it cannot pass for other lines of ours.
        f'Their reason: "{" ".join(request.temporary["reason"].split())}"',
        *_role_as_cut(request),
    ]


def _role_as_cut(request: Request) -> list[str]:
    role = request.after["role"]
    return [f"Role: {role}, cut down to reading and work on devices"] if role else []


def to_approvers(work: Work, request: Request) -> list[outbox.Payload]:
    requester = records.who_is(work, request.requester)
    who = requester["email"] or f'The API client "{requester["name"]}"'
    lines = [
        f"{who} asks to {_wish_in_full(work, request)}.",
        "",
        f"Tenant: {work.access.tenant(request.tenant).name}",
        *_terms_of_access(request),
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
    text = (
        f"Your request to {_wish_in_full(work, ended, for_requester=True)} {_ENDS[ended.status]}."
    )
    text += f"\n\nReason: {ended.reason}" if ended.reason else ""
    if ended.gives_access:
        terms = [*_role_as_cut(ended), *_listed("It gives", ended.added)]
        text += "\n\n" + "\n".join([*terms, f"It ends: {timestamps.readable(ended.access_until)}"])
    text += _which(ended)
    mail.send(work, address, f"Request {ended.status}: {_wish(ended)}", text)


def tell_of_early_end(work: Work, ended: Request) -> None:
    if address := _address(work, ended.requester):
        place = _place(work, ended, for_requester=True)
        text = f"Your temporary access{place} was ended before its time."
        mail.send(work, address, "Temporary access ended", text + _which(ended))
