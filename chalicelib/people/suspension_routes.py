from collections.abc import Iterator

from chalicelib.authz.refs import tenant_ref
from chalicelib.people import suspensions
from chalicelib.people.schemas import SuspensionRecord, SuspensionTerms
from chalicelib.store import table
from chalicelib.store.items.access import SUSPENSION, Suspension
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("People")

_ONE = "/v1/tenants/{tenant_id}/suspensions/{principal}"
_SUSPEND = needs("user:suspend", on=TENANT)


def _check_version(call: Call, principal: str, tenant: str) -> None:
    suspension = suspensions.current(call, principal, tenant)
    call.check_version(suspension.version if suspension else None)


@api.get("/v1/tenants/{tenant_id}/suspensions", needs("user:list", "user:suspend", on=TENANT))
def list_suspensions(call: Call, tenant_id: str, query: PageQuery) -> Page[SuspensionRecord]:
    """Who is suspended at exactly this tenant."""

    def rows(after: str | None) -> Iterator[tuple[str, SuspensionRecord]]:
        linked = table.follow(Suspension, tenant_ref(tenant_id), SUSPENSION, after=after)
        return ((position, suspensions.record(suspension)) for position, suspension in linked)

    return call.page(query, rows)


@api.put(_ONE, _SUSPEND, action="user.suspend")
def suspend(call: Call, tenant_id: str, principal: str, body: SuspensionTerms) -> SuspensionRecord:
    """Switch off a user's or client's grants here and beneath. At `platform`, the whole account."""
    tenant = tenant_ref(tenant_id)
    _check_version(call, principal, tenant)
    return suspensions.record(suspensions.suspend(call, principal, tenant, body.reason))


@api.delete(_ONE, _SUSPEND, action="user.reinstate")
def reinstate(call: Call, tenant_id: str, principal: str) -> None:
    """End a suspension."""
    tenant = tenant_ref(tenant_id)
    _check_version(call, principal, tenant)
    suspensions.reinstate(call, principal, tenant)
