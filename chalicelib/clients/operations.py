"""Creating and deleting API clients, and rotating their secrets, under rule 2."""

from chalicelib import clock
from chalicelib.authz.rules import clients
from chalicelib.clients import credentials, records
from chalicelib.clients.schemas import ClientWithSecret, NewClient
from chalicelib.grants import drafts, writing
from chalicelib.grants import records as grant_records
from chalicelib.grants.drafts import Draft
from chalicelib.grants.schemas import Terms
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
    enrol(work, client, wanted, authorized_by="apiAccess:create")
    created = records.record(work, client)
    work.audit("client.create", client.ref, tenant, after=created)
    return ClientWithSecret(**dict(created), client_secret=secret)


def enrol(work: Work, client: Client, terms: Terms, *, authorized_by: str) -> None:
    """Stage a new client, with its principal and its grant."""
    proposed = drafts.draft(work, work.actor, client.ref, client.tenant, terms)
    drafts.check(work, work.actor, proposed, authorized_by=(authorized_by,))
    holders = clients.shown_to(work.read.facts, work.actor)
    work.write.create(Principal(ref=client.ref, secret_holders=sorted(holders), grant_marks=""))
    work.write.create(client)
    writing.stage(work, proposed)


def show_secret(work: Work, old: Client, new: Client) -> None:
    """Stage a client with a new secret, which the actor has seen. The commit judges that."""
    work.write.save(old, new)
    # Rewriting the principal also fails this if the client is given something meanwhile.
    account = writing.account_of(work, old.ref)
    holders = {
        *(account.secret_holders if account else ()),
        *clients.shown_to(work.read.facts, work.actor),
    }
    writing.touch(work, old.ref, secret_holders=sorted(holders - {old.ref}))


def rotate_secret(work: Work, client: Client, keep_old_seconds: int) -> ClientWithSecret:
    before, secret = records.record(work, client), credentials.new_secret()
    overlap = keep_old_seconds * clock.SECOND
    rotated = client.but(
        secret_digest=digest(secret),
        secret_created_at=work.now,
        old_secret_digest=client.secret_digest if overlap else None,
        old_secret_expires_at=work.now + overlap if overlap else None,
    )
    show_secret(work, client, rotated)
    after = records.record(work, rotated)
    work.audit("client.rotate_secret", client.ref, client.tenant, before=before, after=after)
    return ClientWithSecret(**dict(after), client_secret=secret)


def retire(work: Work, client: Client) -> None:
    if (grant := grant_records.current(work, client.ref, client.tenant)) is not None:
        drafts.check_switching(work, work.actor, grant)
        writing.stage(work, Draft(client.ref, client.tenant, grant, None))
    writing.touch(work, client.ref, deleted_at=work.now)
    work.write.delete(client)


def delete(work: Work, client: Client) -> None:
    before = records.record(work, client)
    retire(work, client)
    work.audit("client.delete", client.ref, client.tenant, before=before)
