from collections.abc import Iterator
from typing import Unpack

from fleetward.client.api import Resource, given, path_of
from fleetward.client.models.people import Invitation, Member, Membership, Suspension, User
from fleetward.client.resources.grants import GrantTerms


class Members(Resource):
    """A membership is a grant on the tenant, so `Grants` changes and removes it."""

    def list(self, tenant_id: str) -> Iterator[Member]:
        """The members, and after them those who are invited."""
        return self._api.each(Member, path_of("tenants", tenant_id, "users"))

    def find(self, email: str) -> User | None:
        """None too for someone whom the caller may not read."""
        return next(self._api.each(User, "/v1/users", email=email), None)

    def create(
        self, tenant_id: str, email: str, *, name: str | None = None, **terms: Unpack[GrantTerms]
    ) -> Member:
        """Takes `user:create`. Someone whom the caller does not yet manage is `pending`."""
        newcomer = given(email=email, name=name, **terms)
        return self._api.post(Member, path_of("tenants", tenant_id, "users"), newcomer)

    def suspend(self, tenant_id: str, principal: str, *, reason: str = "") -> Suspension:
        path = path_of("tenants", tenant_id, "suspensions", principal)
        return self._api.put(Suspension, path, {"reason": reason})

    def reinstate(self, tenant_id: str, principal: str) -> None:
        self._api.send("DELETE", path_of("tenants", tenant_id, "suspensions", principal))


class Invitations(Resource):
    def list(self, tenant_id: str) -> Iterator[Invitation]:
        return self._api.each(Invitation, path_of("tenants", tenant_id, "invitations"))

    def create(
        self, tenant_id: str, email: str, *, name: str | None = None, **terms: Unpack[GrantTerms]
    ) -> Invitation:
        """Takes `member:add`."""
        newcomer = given(email=email, name=name, **terms)
        return self._api.post(Invitation, path_of("tenants", tenant_id, "invitations"), newcomer)

    def withdraw(self, invitation_id: str) -> None:
        self._api.send("DELETE", path_of("invitations", invitation_id))

    def mine(self) -> Iterator[Invitation]:
        return self._api.each(Invitation, "/v1/me/invitations")

    def accept(self, invitation_id: str) -> Membership:
        return self._api.post(Membership, path_of("invitations", invitation_id, "accept"))
