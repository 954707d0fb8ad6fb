"""Making, changing and deleting endpoints.

A webhook reads as an API client that nobody can sign in as. Whoever chooses its address gets what
it reads, so to rules 2 and 14 that is the same as being shown a client's secret.
"""

from typing import Any

from chalicelib import clock, mail
from chalicelib.audit.names import Names
from chalicelib.clients import operations as clients
from chalicelib.endpoints import records, telling, webhooks
from chalicelib.endpoints.schemas import (
    EndpointEdit,
    EndpointRecord,
    EndpointWithSecret,
    NewEndpoint,
    refuse_those_of_another_kind,
)
from chalicelib.errors import Conflict, Invalid, NotFound
from chalicelib.grants import drafts
from chalicelib.grants import records as grant_records
from chalicelib.grants.drafts import Draft
from chalicelib.grants.schemas import Terms
from chalicelib.ids import new_id
from chalicelib.store.items.clients import Client
from chalicelib.store.items.endpoints import Endpoint
from chalicelib.store.work import Work

_CREATE = "endpoint:create"
# With these, an alert names its device and the value that crossed.
_WELCOME = ("device:read", "device:readHistory")


def create(work: Work, tenant: str, wanted: NewEndpoint) -> EndpointWithSecret:
    endpoint = Endpoint(
        **wanted.model_dump(exclude=set(Terms.model_fields), exclude_none=True),
        id=new_id(),
        tenant=tenant,
        began_at=work.now,
        audit_from=work.now,
        owner=work.actor,
        created_by=work.actor,
        created_at=work.now,
    )
    if wanted.kind == "mail":
        if not mail.available():
            raise Conflict("This stack sends no mail: MailFrom is not set.", code="no_mail")
        _require_readable(work, endpoint.principals)
    else:
        endpoint.signing_key = webhooks.new_key()
        client = Client(
            **_as_client(work, endpoint),
            id=endpoint.id,
            tenant=tenant,
            webhook=True,
            created_by=work.actor,
            created_at=work.now,
        )
        clients.enrol(work, client, _terms(work, tenant, wanted), authorized_by=_CREATE)
    records.stage(work, None, endpoint)
    work.audit("endpoint.create", endpoint.ref, tenant, after=records.for_audit(work, endpoint))
    return _with_secret(work, endpoint)


def _terms(work: Work, tenant: str, wanted: NewEndpoint) -> Terms:
    if wanted.role or wanted.permissions:
        return wanted
    permissions = {telling.PERMISSIONS[topic] for topic in wanted.topics}
    if wanted.topics != ["audit"]:
        permissions |= {each for each in _WELCOME if work.access.allows(each, tenant)}
    return wanted.model_copy(update={"permissions": sorted(permissions)})


def _as_client(work: Work, endpoint: Endpoint) -> dict[str, Any]:
    # No secret has such a digest. A new one tells rule 14 that somebody has taken the client over.
    digest = f"webhook:{new_id()}"
    return {"name": _client_name(endpoint), "secret_digest": digest, "secret_created_at": work.now}


def _client_name(endpoint: Endpoint) -> str:
    return f"Webhook: {endpoint.name}"


def _client_of(work: Work, endpoint: Endpoint) -> Client:
    client = work.read.get(Client, Client.key_of(endpoint.client))
    if client is None:  # both were deleted between the two reads
        raise NotFound(records.NOUN)
    return client


def _take_over(work: Work, endpoint: Endpoint) -> None:
    client = _client_of(work, endpoint)
    clients.show_secret(work, client, client.but(**_as_client(work, endpoint)))


def _with_secret(work: Work, endpoint: Endpoint) -> EndpointWithSecret:
    secret = endpoint.signing_key and webhooks.SECRET_PREFIX + endpoint.signing_key
    return EndpointWithSecret(**dict(records.record(work, endpoint)), secret=secret)


def _require_readable(work: Work, users: list[str]) -> None:
    names = Names(work)
    names.load(users)
    if any(names.of(user).email is None for user in users):
        raise NotFound("user", field="principals")


def update(work: Work, old: Endpoint, edit: EndpointEdit) -> EndpointRecord:
    refuse_those_of_another_kind(old.kind, edit)
    changes = edit.model_dump(exclude_none=True, exclude={"enabled"})
    if "min_severity" in edit.model_fields_set:
        changes["min_severity"] = edit.min_severity
    if edit.enabled is not None and edit.enabled != (old.off_reason is None):
        changes["off_reason"] = None if edit.enabled else "by_hand"
    if all(getattr(old, name) == value for name, value in changes.items()):
        return records.record(work, old)

    before, new = records.for_audit(work, old), old.but(**changes)
    _require_readable(work, [each for each in new.principals if each not in old.principals])
    if new.url != old.url:
        _require_authority_to_make(work, old)
        _take_over(work, new)
        new.owner = work.actor
    elif old.kind == "webhook" and new.name != old.name:
        client = _client_of(work, old)
        work.write.save(client, client.but(name=_client_name(new)))
    if new.url != old.url or (old.off_reason and not new.off_reason):
        new.began_at = max(work.now, old.began_at + 1)
    if "audit" not in old.live_topics:
        new.audit_from = work.now
    records.stage(work, old, new)
    after = records.for_audit(work, new)
    work.audit("endpoint.update", old.ref, old.tenant, before=before, after=after)
    return records.record(work, new)


def _require_authority_to_make(work: Work, endpoint: Endpoint) -> None:
    work.access.require(_CREATE, endpoint.tenant)
    if grant := grant_records.current(work, endpoint.client, endpoint.tenant):
        afresh = Draft(endpoint.client, endpoint.tenant, None, grant)
        drafts.check(work, work.actor, afresh, authorized_by=(_CREATE,))


def rotate_secret(work: Work, old: Endpoint, keep_old_seconds: int) -> EndpointWithSecret:
    if old.kind != "webhook":
        raise Invalid("A mail endpoint has no secret.", code="not_a_webhook")
    before, overlap = records.for_audit(work, old), keep_old_seconds * clock.SECOND
    new = old.but(
        signing_key=webhooks.new_key(),
        old_signing_key=old.signing_key if overlap else None,
        old_key_expires_at=work.now + overlap if overlap else None,
    )
    _take_over(work, new)
    records.stage(work, old, new)
    after = records.for_audit(work, new)
    work.audit("endpoint.rotate_secret", old.ref, old.tenant, before=before, after=after)
    return _with_secret(work, new)


def delete(work: Work, endpoint: Endpoint) -> None:
    """Its deliveries can then be neither sent nor listed, and expire."""
    before = records.for_audit(work, endpoint)
    if endpoint.kind == "webhook":
        clients.retire(work, _client_of(work, endpoint))
    records.stage(work, endpoint, None)
    work.audit("endpoint.delete", endpoint.ref, endpoint.tenant, before=before)
