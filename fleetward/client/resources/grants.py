from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TypedDict, Unpack

from fleetward.client.api import Resource, given, path_of
from fleetward.client.models.access import Grant, HeldGrant
from fleetward.client.models.roles import Request


class GrantTerms(TypedDict, total=False):
    role: str | None
    permissions: Sequence[str]
    starts_at: datetime | None
    expires_at: datetime | None


def _path(scope: str, *principal: str) -> str:
    kind, _, scope_id = scope.partition(":")
    if kind not in ("tenant", "device"):
        raise ValueError(f"A scope is tenant:ID or device:ID, not {scope!r}.")
    return path_of(f"{kind}s", scope_id, "grants", *principal)


class Grants(Resource):
    """A scope is `tenant:ID` or `device:ID`. A change to one's own grant becomes a `Request`."""

    def list(self, scope: str) -> Iterator[HeldGrant]:
        return self._api.each(HeldGrant, _path(scope))

    def get(self, scope: str, principal: str) -> HeldGrant:
        return self._api.get(HeldGrant, _path(scope, principal))

    def set(
        self, scope: str, principal: str, *, version: int | None = None, **terms: Unpack[GrantTerms]
    ) -> Grant | Request:
        """Replaces the whole grant."""
        path = _path(scope, principal)
        return self._api.change(Grant, "PUT", path, given(**terms), version=version)

    def remove(self, scope: str, principal: str, *, version: int | None = None) -> Request | None:
        return self._api.remove(_path(scope, principal), version=version)
