"""Rule 4: a standalone company starts with a Company Admin, and a site with an Owner."""

from typing import NamedTuple

from chalicelib.authz.facts import Facts
from chalicelib.authz.refs import PLATFORM, is_client
from chalicelib.authz.roles import COMPANY_ADMIN, OWNER
from chalicelib.errors import Conflict, Invalid


class FirstGrant(NamedTuple):
    role: str
    permissions: tuple[str, ...] = ()


def first_grant(kind: str, parent: str) -> FirstGrant | None:
    """What the first keeper gets. None where those above look after the tenant."""
    if kind == "site":
        return FirstGrant(OWNER, ("member:add",))
    if kind == "company" and parent == PLATFORM:
        return FirstGrant(COMPANY_ADMIN)
    return None


def check_first_keeper(facts: Facts, keeper: str, parent: str) -> None:
    """Whoever starts as keeper must count as one: a user, and not suspended from above."""
    if is_client(keeper):
        raise Invalid(
            "An API client cannot keep a tenant. Name a user in keeper_id.", field="keeper_id"
        )
    if facts.principals[keeper].suspended_at & {node.ref for node in facts.path(parent)}:
        raise Conflict(
            "The first keeper would be suspended there. Name another user in keeper_id.",
            code="keeper_suspended",
            rule="new_tenants",
            field="keeper_id",
        )
