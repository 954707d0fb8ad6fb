from collections.abc import Iterator

from fleetward.client.api import Resource, given, path_of
from fleetward.client.models.people import Tenant, TenantInTree


class Tenants(Resource):
    def list(self, *, deleted: bool = False) -> Iterator[TenantInTree]:
        """The caller's tenants and those beneath them, parents first."""
        return self._api.each(TenantInTree, "/v1/tenants", deleted=deleted)

    def get(self, tenant_id: str) -> Tenant:
        return self._api.get(Tenant, path_of("tenants", tenant_id))

    def create(
        self,
        parent_id: str,
        name: str,
        *,
        kind: str = "company",
        description: str | None = None,
        standalone: bool = False,
        keeper_id: str | None = None,
    ) -> Tenant:
        """`keeper_id` is a new company's first Company Admin, or a site's first Owner."""
        body = given(kind=kind, description=description, standalone=standalone, keeper_id=keeper_id)
        return self._api.post(Tenant, "/v1/tenants", body | {"parent_id": parent_id, "name": name})

    def update(
        self,
        tenant_id: str,
        *,
        name: str | None = None,
        description: str | None = None,
        version: int | None = None,
    ) -> Tenant:
        changes = given(name=name, description=description)
        return self._api.patch(Tenant, path_of("tenants", tenant_id), changes, version=version)

    def move(self, tenant_id: str, parent_id: str) -> Tenant:
        path = path_of("tenants", tenant_id)
        return self._api.place(Tenant, path, "move", {"parent_id": parent_id})

    def delete(self, tenant_id: str, *, version: int | None = None) -> None:
        self._api.send("DELETE", path_of("tenants", tenant_id), version=version)

    def restore(self, tenant_id: str) -> Tenant:
        return self._api.place(Tenant, path_of("tenants", tenant_id), "restore")
