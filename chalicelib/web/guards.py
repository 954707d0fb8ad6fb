"""What a route asks of its caller. Enforcement, OpenAPI and the docs all read these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from chalicelib.authz.catalogue import CATALOGUE
from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.web.call import Call


@dataclass(frozen=True)
class Place:
    """Finds, in a request, the tenant or device that a permission is asked of."""

    words: str
    find: Callable[[Call], str]
    noun: str | None = None  # what a 404 calls it, if not "tenant" or "device"


TENANT = Place("the tenant", lambda call: tenant_ref(call.request.path["tenant_id"]))
DEVICE = Place("the device", lambda call: device_ref(call.request.path["device_id"]))
TENANT_IN_BODY = Place("the tenant named", lambda call: tenant_ref(call.request.body.tenant_id))
TENANT_IN_QUERY = Place("the tenant named", lambda call: tenant_ref(call.request.query.tenant_id))


@dataclass(frozen=True)
class Guard:
    kind: Literal["public", "signed_in", "needs", "decided"]
    permissions: tuple[str, ...]
    words: str
    enforce: Callable[[Call], object]

    def __post_init__(self) -> None:
        if unknown := [name for name in self.permissions if name not in CATALOGUE]:
            raise ValueError(f"A route names permissions that do not exist: {unknown}")


def public(why: str) -> Guard:
    return Guard("public", (), why, lambda call: None)


def signed_in(what: str) -> Guard:
    """Any account that is not suspended. For a caller's own things."""
    return Guard("signed_in", (), what, lambda call: call.access.require_active_account())


def needs(
    permission: str,
    *alternatives: str,
    on: Place,
    blueprint: Callable[[Call], str | None] | None = None,
    also: str = "",
) -> Guard:
    """The door requires one of these before the function runs. `also` tells what else it asks."""
    choices = (permission, *alternatives)

    def enforce(call: Call) -> None:
        wanted = blueprint(call) if blueprint else None
        call.access.require(choices, on.find(call), blueprint=wanted, noun=on.noun)

    named = " or ".join(f"`{name}`" for name in choices)
    return Guard("needs", choices, f"{named} on {on.words}. {also}".strip(), enforce)


def decided(*permissions: str, how: str) -> Guard:
    """The function asks the core itself: to filter a listing, or where the question depends on
    what it reads. If it returns without having asked, the door answers 500 and commits nothing."""
    return Guard("decided", permissions, how, lambda call: None)
