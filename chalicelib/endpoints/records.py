"""Reading endpoints, storing them, and showing them."""

from collections.abc import Iterable
from typing import Any

from chalicelib import limits
from chalicelib.authz.refs import id_of
from chalicelib.endpoints import addresses
from chalicelib.endpoints.schemas import EndpointRecord
from chalicelib.errors import NotFound, OverLimit
from chalicelib.grants import records as grant_records
from chalicelib.grants import writing
from chalicelib.store.item import Key
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.endpoints import Endpoint, Roster, Round
from chalicelib.store.work import Work
from chalicelib.web.guards import Place

NOUN = "endpoint"
ITS_TENANT = Place(
    "the endpoint's tenant", lambda call: find(call, call.request.path["endpoint_id"]).tenant, NOUN
)
_AS_STORED = (
    *("id", "name", "kind", "topics", "min_severity", "rule_ids", "principals", "url"),
    *("off_reason", "owner", "created_by", "created_at", "version"),
)


def find(work: Work, endpoint_id: str) -> Endpoint:
    """This decides nothing: require something of the endpoint's tenant before showing it."""
    endpoint = work.read.get(Endpoint, Endpoint.key_of(endpoint_id))
    if endpoint is None:
        raise NotFound(NOUN)
    return endpoint


def stage(work: Work, old: Endpoint | None, new: Endpoint | None) -> None:
    """Every write of an endpoint, so that its tenant's roster follows."""
    endpoint = new or old
    assert endpoint is not None
    roster = work.read.get(Roster, Roster.key_of(endpoint.tenant))
    topics = dict(roster.topics) if roster else {}
    if new is None:
        work.write.delete(endpoint)
        del topics[endpoint.id]
    else:
        work.write.save(old, new)
        topics[new.id] = new.live_topics
    if len(topics) > limits.ENDPOINTS_PER_TENANT:
        raise OverLimit(
            f"A tenant has at most {limits.ENDPOINTS_PER_TENANT} endpoints.",
            limit="endpoints_per_tenant",
        )
    if roster and not topics:
        work.write.delete(roster)
    elif roster is None or topics != roster.topics:
        work.write.save(roster, Roster(tenant=endpoint.tenant, topics=topics))


def shown_with(endpoints: Iterable[Endpoint]) -> Iterable[Key]:
    for each in endpoints:
        yield Round.key_of(each.id)
        if each.kind == "webhook":
            yield from (Principal.key_of(each.client), Grant.key_of(each.client, each.tenant))


def record(work: Work, endpoint: Endpoint) -> EndpointRecord:
    work.read.fetch(shown_with([endpoint]))
    account = grant = None
    if endpoint.kind == "webhook":
        key = Grant.key_of(endpoint.client, endpoint.tenant)
        account = writing.account_of(work, endpoint.client)
        grant = work.write.staged(Grant, key) or work.read.get(Grant, key)
    state = work.read.get(Round, Round.key_of(endpoint.id))
    return EndpointRecord(
        **{name: getattr(endpoint, name) for name in _AS_STORED},
        tenant_id=id_of(endpoint.tenant),
        principal=account.ref if account else None,
        grant=grant_records.record(grant),
        secret_holders=account.secret_holders if account else [],
        enabled=endpoint.off_reason is None,
        failing_since=state.failing_since
        if state and state.began_at == endpoint.began_at
        else None,
    )


def for_audit(work: Work, endpoint: Endpoint) -> dict[str, Any]:
    shown = record(work, endpoint).model_dump(exclude={"failing_since"})
    return shown | {"url": endpoint.url and addresses.origin(endpoint.url)}
