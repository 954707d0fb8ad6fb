"""What an answer about other people's access may tell the caller."""

from collections.abc import Iterable

from chalicelib.authz.permissions import form_of
from chalicelib.authz.refs import is_device
from chalicelib.store.work import Work

SEEING_HOLDERS = ("access:review", "user:list")


def sees_holders(work: Work, scope: str) -> bool:
    """Whether the caller may know who has a grant at this scope, and what it says."""
    return any(work.access.allows(permission, scope) for permission in SEEING_HOLDERS)


def masked(names: Iterable[str]) -> set[str]:
    """A hidden grant's permissions. Its narrowings may name blueprints of hidden tenants."""
    return {f"{form.base}/*" if form.blueprint else form.name for form in map(form_of, names)}


def name_of(work: Work, ref: str) -> str:
    """The name of a tenant or device that the caller may see."""
    return (work.access.device(ref) if is_device(ref) else work.access.tenant(ref)).name


def scope_name(work: Work, scope: str) -> str | None:
    """Knowing of a grant on a device gives no right to its header."""
    allows = work.access.allows_once_restored
    if is_device(scope) and not (allows("device:read", scope) or allows("device:list", scope)):
        return None
    return name_of(work, scope)
