"""What an answer about other people's access may tell the caller."""

from collections.abc import Iterable

from chalicelib.authz.permissions import form_of
from chalicelib.store.work import Work

SEEING_HOLDERS = ("access:review", "user:list")


def sees_holders(work: Work, scope: str) -> bool:
    """Whether the caller may know who has a grant at this scope, and what it says."""
    return any(work.access.allows(permission, scope) for permission in SEEING_HOLDERS)


def masked(names: Iterable[str]) -> set[str]:
    """A hidden grant's permissions. Its narrowings may name blueprints of hidden tenants."""
    return {f"{form.base}/*" if form.blueprint else form.name for form in map(form_of, names)}
