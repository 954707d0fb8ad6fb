"""API clients and their tokens. Of a secret or a token, only the digest is ever stored."""

from collections.abc import Iterator

from chalicelib.authz.refs import client_ref
from chalicelib.store.attributes import Flag, Integer, OptionalInteger, OptionalText, Text
from chalicelib.store.item import Item, Key

CLIENT = "CLIENT#"  # links under a tenant to its API clients


class Client(Item, discriminator="client"):
    decides_access = True  # whoever is shown its secret can act as it

    id = Text()
    tenant = Text()
    name = Text()
    description = Text(default="")
    webhook = Flag()  # it is what the endpoint of this id reads as, and nobody signs in as it
    secret_digest = Text()
    secret_created_at = Integer()
    # The secret before the last rotation, while its users change over.
    old_secret_digest = OptionalText()
    old_secret_expires_at = OptionalInteger()
    created_by = Text()
    created_at = Integer()

    @property
    def ref(self) -> str:
        return client_ref(self.id)

    @staticmethod
    def key_of(ref: str) -> Key:
        return Key(ref, "CLIENT")

    def key(self) -> Key:
        return self.key_of(self.ref)

    def links(self) -> Iterator[Key]:
        if not self.webhook:
            yield Key(self.tenant, CLIENT + self.id)


class AccessToken(Item, discriminator="access_token"):
    digest = Text()
    secret_digest = Text()  # of the secret that it was bought with, and dies with
    expires_at = Integer()

    @staticmethod
    def key_of(digest: str) -> Key:
        return Key(f"token:{digest}", "TOKEN")

    def key(self) -> Key:
        return self.key_of(self.digest)
