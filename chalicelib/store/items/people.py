"""Users' profiles, addresses and invitations. Decisions read none of it."""

from collections.abc import Iterator

from chalicelib import clock, limits
from chalicelib.authz.refs import PLATFORM, user_ref
from chalicelib.ids import digest
from chalicelib.store.attributes import (
    Flag,
    Integer,
    Json,
    OptionalInteger,
    OptionalText,
    Text,
    Texts,
)
from chalicelib.store.item import Item, Key, position_at

USERS = "system:users"  # links to every profile
INVITATION = "INVITATION#"  # invitations, under their tenant; links to them, under their address
ENDING = "ENDING#"  # endings, under their principal, by time


def address_partition(email: str) -> str:
    return f"email:{digest(email.lower())}"


class Profile(Item, discriminator="profile"):
    id = Text()  # the Cognito sub
    email = Text()
    name = Text(default="")
    created_at = Integer()
    # When an invitation opened this account again after its deletion. Older tokens prove nothing.
    reopened_at = OptionalInteger()
    # Its `name` and `email` `until` each reopening, oldest first: a mailbox can change hands.
    former = Json()
    named_at = OptionalInteger()  # when it had no name and took one on joining a tenant

    def as_at(self, moment: int | None) -> "Profile":
        """For showing beside what happened then, which is no business of a later holder's."""
        for held in self.former or ():
            if moment is not None and moment <= held["until"]:
                return self.but(name=held["name"], email=held["email"])
        return self

    @property
    def ref(self) -> str:
        return user_ref(self.id)

    @staticmethod
    def key_of(ref: str) -> Key:
        return Key(ref, "PROFILE")

    def key(self) -> Key:
        return self.key_of(self.ref)

    def links(self) -> Iterator[Key]:
        yield Key(USERS, self.ref)


class EmailClaim(Item, discriminator="email_claim"):
    """Makes an address, in lower case, belong to one user."""

    email = Text()
    user = Text()

    @staticmethod
    def key_of(email: str) -> Key:
        return Key(address_partition(email), "EMAIL")

    def key(self) -> Key:
        return self.key_of(self.email)


class EmailChange(Item, discriminator="email_change"):
    """A new address that waits for its owner. It reserves nothing."""

    user = Text()
    email = Text()
    proof = Text()  # a digest of the user, the address and the code
    requested_by = Text()
    place = Text(default=PLATFORM)  # the tenant through which an admin entered it
    confirm_by = Integer()

    @property
    def proposed_at(self) -> int:
        return self.confirm_by - limits.EMAIL_CHANGE_HOURS * clock.HOUR

    @staticmethod
    def key_of(user: str) -> Key:
        return Key(user, "EMAIL_CHANGE")

    def key(self) -> Key:
        return self.key_of(self.user)


class Invitation(Item, discriminator="invitation"):
    """At most one for each tenant and address. Whatever ends it deletes it."""

    id = Text()
    tenant = Text()
    email = Text()
    name = Text(default="")
    role = OptionalText()
    permissions = Texts()
    starts_at = OptionalInteger()
    expires_at = OptionalInteger()  # of the grant
    invited_by = Text()
    # Who answers for its role and permissions, if they were changed by someone who cannot invite.
    terms_by = OptionalText()
    # Whether the address had no account in use. The inviter must never learn this.
    new_account = Flag()
    created_at = Integer()
    accept_by = Integer()

    @property
    def ref(self) -> str:
        return f"invitation:{self.id}"

    @property
    def sent_at(self) -> int:
        """When it was made, or last sent again."""
        return self.accept_by - limits.INVITATION_DAYS * clock.DAY

    @staticmethod
    def key_of(tenant: str, email: str) -> Key:
        return Key(tenant, INVITATION + digest(email))

    @staticmethod
    def link_of(invitation_id: str) -> Key:
        return Key(f"invitation:{invitation_id}", "INVITATION")

    def key(self) -> Key:
        return self.key_of(self.tenant, self.email)

    def links(self) -> Iterator[Key]:
        yield self.link_of(self.id)
        yield Key(address_partition(self.email), INVITATION + self.id)


class Ending(Item, discriminator="ending"):
    """A principal left these tenants, or was taken out. See `store.endings`."""

    decides_access = False

    principal = Text()
    id = Text()
    at = Integer()
    tenants = Texts()

    def key(self) -> Key:
        return Key(self.principal, f"{ENDING}{position_at(self.at)}#{self.id}")
