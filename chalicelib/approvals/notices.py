"""Mail about requests: to Super Admins when one waits, and to the requester when it ends."""

from chalicelib import mail, timestamps
from chalicelib.approvals import approvers
from chalicelib.authz.refs import id_of
from chalicelib.store import outbox
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work

_PERMISSIONS_SHOWN = 40
_WANTS = {
    "role.create": "create the role {role}",
    "role.update": "edit the role {role}",
    "role.delete": "delete the role {role}",
    "role.restore": "restore the role {role}",
    "grant.set": "change a grant on {scope}",
    "grant.remove": "give up a grant on {scope}",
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


def _wish(request: Request) -> str:
    return _WANTS[request.action].format(role=id_of(request.subject), scope=request.scope)


def _which(request: Request) -> str:
    return f"Request: {request.id}" + mail.console_line(f"requests/{request.id}")


def _listed(heading: str, permissions: list[str]) -> list[str]:
    if not permissions:
        return []
    more = len(permissions) - _PERMISSIONS_SHOWN
    shown = ", ".join(permissions[:_PERMISSIONS_SHOWN])
    return [f"{heading}: {shown}" + (f", and {more} more" if more > 0 else "")]


def to_approvers(work: Work, request: Request) -> list[outbox.Payload]:
    who = _address(work, request.requester) or request.requester
    lines = [
        f"{who} asks to {_wish(request)}.",
        "",
        f"Tenant: {work.access.tenant(request.tenant).name}",
        *_listed("Adds", request.added),
        *_listed("Removes", request.removed),
        *(["This would widen the requester's own access."] if request.benefits_requester else []),
        f"Expires: {timestamps.rfc3339(request.expires_at)}",
        _which(request),
    ]
    subject, text = f"Approval needed: {_wish(request)}", "\n".join(lines)
    addresses = (_address(work, admin) for admin in approvers.of(work, request))
    return [mail.message(address, subject, text) for address in addresses if address]


def tell_requester(work: Work, ended: Request) -> None:
    address = _address(work, ended.requester)
    if address is None or ended.status not in _ENDS:
        return
    text = f"Your request to {_wish(ended)} {_ENDS[ended.status]}.\n\n"
    text += f"Reason: {ended.reason}\n" if ended.reason else ""
    text += _which(ended)
    mail.send(work, address, f"Request {ended.status}: {_wish(ended)}", text)
