"""Creating and deleting API clients, and rotating their secrets, under rule 2."""

from dataclasses import replace

from chalicelib import clock
from chalicelib.authz.holdings import end_of
from chalicelib.authz.rules import clients, suspending
from chalicelib.clients import credentials, records
from chalicelib.clients.schemas import ClientWithSecret, NewClient
from chalicelib.grants import drafts, writing
from chalicelib.grants import records as grant_records
from chalicelib.grants.drafts import Draft
from chalicelib.ids import digest, new_id
from chalicelib.store.items.access import Principal
from chalicelib.store.items.clients import Client
from chalicelib.store.work import Work


def create(work: Work, tenant: str, wanted: NewClient) -> ClientWithSecret:
    secret = credentials.new_secret()
    client = Client(
        id=new_id(),
        tenant=tenant,
        name=wanted.name,
        description=wanted.description,
        secret_digest=digest(secret),
        secret_created_at=work.now,
        created_by=work.actor,
        created_at=work.now,
    )
    proposed = drafts.draft(work, work.actor, client.ref, tenant, wanted)
    drafts.check(work, work.actor, proposed, authorized_by=("apiAccess:create",))
    holders = clients.shown_to(work.read.facts, work.actor)
    work.write.create(Principal(ref=client.ref, secret_holders=sorted(holders)))
    work.write.create(client)
    writing.stage(work, proposed)
    created = records.record(work, client)
    work.audit("client.create", client.ref, tenant, after=created)
    return ClientWithSecret(**dict(created), client_secret=secret)


def rotate_secret(work: Work, client: Client, keep_old_seconds: int) -> ClientWithSecret:
    _check_holds_all_of(work, client.ref)
    before, secret = records.record(work, client), credentials.new_secret()
    overlap = keep_old_seconds * clock.SECOND
    rotated = client.but(
        secret_digest=digest(secret),
        secret_created_at=work.now,
        old_secret_digest=client.secret_digest if overlap else None,
        old_secret_expires_at=work.now + overlap if overlap else None,
    )
    work.write.save(client, rotated)
    # Rewriting the principal also fails this if the client is given something meanwhile.
    holders = {*before.secret_holders, *clients.shown_to(work.read.facts, work.actor)}
    writing.touch(work, client.ref, secret_holders=sorted(holders - {client.ref}))
    after = records.record(work, rotated)
    work.audit("client.rotate_secret", client.ref, client.tenant, before=before, after=after)
    return ClientWithSecret(**dict(after), client_secret=secret)


def check_reinstating(work: Work, client: str) -> None:
    """For anyone who can act as the client, reinstating it is as good as a new secret."""
    work.access.load(principals=[client])
    facts = work.read.facts
    if client in facts.principals and clients.overlap(facts, work.actor, client):
        _check_holds_all_of(work, client)


def _check_holds_all_of(work: Work, client: str) -> None:
    grants = grant_records.grants_of(work, client)
    work.access.load(*(grant.scope for grant in grants), principals=[client])
    facts = work.read.facts
    for stored in grants:
        status = grant_records.status_of(work, client, stored.scope)
        if status is None:
            continue
        membership = facts.principals[client].grants[stored.tenant]
        grant = replace(
            stored.fact(),
            # Nobody holds anything on what is deleted, yet restoring it revives this grant.
            scope=suspending.governing(facts, stored.scope),
            expires_at=min(stored.fact(), membership, key=end_of).expires_at,
        )
        clients.check_within_holdings(facts, work.actor, grant, work.now)


def delete(work: Work, client: Client) -> None:
    before = records.record(work, client)
    clients.check_not_for_secret_holder(work.read.facts, work.actor, client.ref)
    if (grant := grant_records.current(work, client.ref, client.tenant)) is not None:
        drafts.check_switching(work, work.actor, grant)
        writing.stage(work, Draft(client.ref, client.tenant, grant, None))
    writing.touch(work, client.ref, deleted_at=work.now)
    work.write.delete(client)
    work.audit("client.delete", client.ref, client.tenant, before=before)
