"""Rule 5: what only a Super Admin changes, on a portal and on the platform."""

from collections.abc import Iterable

from chalicelib.authz.catalogue import DELEGATE
from chalicelib.authz.facts import Facts
from chalicelib.authz.holdings import is_super_admin
from chalicelib.authz.permissions import section_of
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Forbidden


def check(facts: Facts, actor: str, scope: str, touched: Iterable[str], now: int) -> None:
    """`touched` is all that is carried by a grant which is written, or switched on or off."""
    if is_super_admin(facts, actor, now):
        return
    if scope == PLATFORM:
        raise Forbidden(
            "Only a Super Admin changes grants on the platform.",
            code="super_admin_only",
            rule="portals",
        )
    on_portal = facts.nodes[facts.nodes[scope].tenant].kind == "portal"
    if on_portal and any(section_of(permission) == DELEGATE for permission in touched):
        raise Forbidden(
            "On a portal, only a Super Admin changes who holds delegate permissions.",
            code="super_admin_only",
            rule="portals",
        )


def check_declares_permissions(facts: Facts, actor: str, now: int) -> None:
    if not is_super_admin(facts, actor, now):
        raise Forbidden("Only a Super Admin declares custom permissions.", code="super_admin_only")
