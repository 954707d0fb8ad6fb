import time
from collections.abc import Iterator, Sequence

from fleetward.client import connection
from fleetward.client.api import Resource, given, path_of
from fleetward.client.models.roles import Request, Role


class Roles(Resource):
    """Roles are global. `tenant_id` is where the caller holds the `role:` permission.

    A Super Admin's change returns the `Role`, and anyone else's a `Request`.
    """

    def list(self, tenant_id: str, *, deleted: bool = False) -> Iterator[Role]:
        return self._api.each(Role, "/v1/roles", tenant_id=tenant_id, deleted=deleted)

    def get(self, tenant_id: str, name: str) -> Role:
        return self._api.get(Role, path_of("roles", name), tenant_id=tenant_id)

    def create(
        self,
        tenant_id: str,
        name: str,
        permissions: Sequence[str],
        *,
        title: str | None = None,
        description: str | None = None,
    ) -> Role | Request:
        role = given(name=name, permissions=permissions, title=title, description=description)
        return self._api.change(Role, "POST", "/v1/roles", role | {"tenant_id": tenant_id})

    def replace(
        self,
        tenant_id: str,
        name: str,
        permissions: Sequence[str],
        *,
        title: str | None = None,
        description: str | None = None,
        version: int | None = None,
    ) -> Role | Request:
        role = given(
            tenant_id=tenant_id, permissions=permissions, title=title, description=description
        )
        return self._api.change(Role, "PUT", path_of("roles", name), role, version=version)

    def delete(self, tenant_id: str, name: str, *, version: int | None = None) -> Request | None:
        return self._api.remove(path_of("roles", name), tenant_id=tenant_id, version=version)

    def restore(self, tenant_id: str, name: str) -> Role | Request:
        path = path_of("roles", name, "restore")
        return self._api.change(Role, "POST", path, {"tenant_id": tenant_id})


class Requests(Resource):
    def list(self, tenant_id: str, *, status: str | None = None) -> Iterator[Request]:
        """Those from a tenant and all beneath it. A Super Admin's inbox is `platform`'s."""
        return self._api.each(Request, path_of("tenants", tenant_id, "requests"), status=status)

    def mine(self, *, status: str | None = None) -> Iterator[Request]:
        return self._api.each(Request, "/v1/me/requests", status=status)

    def get(self, request_id: str) -> Request:
        return self._api.get(Request, path_of("requests", request_id))

    def approve(self, request_id: str, *, wait: float = 60.0) -> Request:
        """Waits up to `wait` seconds for the workflow. Until that is done, it is `applying`."""
        request = self._api.post(Request, path_of("requests", request_id, "approve"))
        deadline = time.monotonic() + wait
        while request.status == "applying" and time.monotonic() < deadline:
            connection.pause(0.3)
            request = self.get(request_id)
        return request

    def reject(self, request_id: str, reason: str) -> Request:
        path = path_of("requests", request_id, "reject")
        return self._api.post(Request, path, {"reason": reason})

    def withdraw(self, request_id: str) -> Request:
        return self._api.post(Request, path_of("requests", request_id, "withdraw"))
