"""Reading API clients, and showing them."""

from chalicelib.authz.refs import id_of
from chalicelib.clients.schemas import ClientRecord
from chalicelib.errors import NotFound
from chalicelib.grants import records as grant_records
from chalicelib.grants import writing
from chalicelib.store.items.access import Grant
from chalicelib.store.items.clients import Client
from chalicelib.store.work import Work

NOUN = "API client"
_AS_STORED = (
    *("id", "name", "description", "secret_created_at", "old_secret_expires_at"),
    *("created_by", "created_at", "version"),
)


def find(work: Work, ref: str) -> Client:
    """This decides nothing: require something of the client's tenant before showing it."""
    client = work.read.get(Client, Client.key_of(ref))
    if client is None or client.webhook:
        raise NotFound(NOUN)
    return client


def record(work: Work, client: Client) -> ClientRecord:
    key = Grant.key_of(client.ref, client.tenant)
    account = writing.account_of(work, client.ref)
    return ClientRecord(
        **{name: getattr(client, name) for name in _AS_STORED},
        principal=client.ref,
        tenant_id=id_of(client.tenant),
        grant=grant_records.record(work.write.staged(Grant, key) or work.read.get(Grant, key)),
        secret_holders=account.secret_holders if account else [],
    )
