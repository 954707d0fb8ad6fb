"""A device that changes tenant takes its past along, and comes under other people's grants."""

from chalicelib.authz.facts import Facts
from chalicelib.authz.holdings import is_company_admin
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Conflict, Forbidden


def check(facts: Facts, actor: str, origin: str, destination: str, now: int) -> None:
    """Only an admin of both could hand out all that the move does, and gains nothing by it."""
    if not all(is_company_admin(facts, actor, tenant, now) for tenant in (origin, destination)):
        raise Forbidden(
            "Moving a device to another tenant takes Company Admin over both.", rule="device_move"
        )
    shared = set(facts.path(origin)) & set(facts.path(destination))
    if all(node.ref == PLATFORM for node in shared):
        raise Conflict(
            "Only the platform is above both tenants, so this is a change of owner. Release the "
            "device here and claim it there.",
            code="different_owner",
            rule="device_move",
        )
