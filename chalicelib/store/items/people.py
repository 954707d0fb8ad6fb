"""Users' profiles and addresses. Decisions read none of it."""

from chalicelib.authz.refs import user_ref
from chalicelib.ids import digest
from chalicelib.store.attributes import Integer, Text
from chalicelib.store.item import Item, Key


class Profile(Item, discriminator="profile"):
    id = Text()  # the Cognito sub
    email = Text()
    name = Text(default="")
    created_at = Integer()

    @property
    def ref(self) -> str:
        return user_ref(self.id)

    @staticmethod
    def key_of(ref: str) -> Key:
        return Key(ref, "PROFILE")

    def key(self) -> Key:
        return self.key_of(self.ref)


class EmailClaim(Item, discriminator="email_claim"):
    """Makes an address, in lower case, belong to one user."""

    email = Text()
    user = Text()

    @staticmethod
    def key_of(email: str) -> Key:
        return Key(f"email:{digest(email.lower())}", "EMAIL")

    def key(self) -> Key:
        return self.key_of(self.email)
