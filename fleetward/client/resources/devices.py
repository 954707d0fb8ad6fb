from collections.abc import Iterator

from fleetward.client.api import Fields, Resource, given, path_of
from fleetward.client.models.devices import Alias, Blueprint, Certificate, Device, Network, Shape


class Devices(Resource):
    def list(
        self,
        tenant_id: str,
        *,
        blueprint: str | None = None,
        search: str | None = None,
        deleted: bool = False,
    ) -> Iterator[Device]:
        """A tenant's own devices, at any depth. `search` is a part of the name."""
        path = path_of("tenants", tenant_id, "devices")
        return self._api.each(Device, path, blueprint=blueprint, search=search, deleted=deleted)

    def get(self, device_id: str) -> Device:
        return self._api.get(Device, path_of("devices", device_id))

    def shape(self, device_id: str) -> Shape:
        return self._api.get(Shape, path_of("devices", device_id, "blueprint"))

    def create(
        self,
        name: str,
        blueprint: str,
        *,
        tenant_id: str | None = None,
        parent_id: str | None = None,
        relationship: str | None = None,
        description: str | None = None,
    ) -> Device:
        """In a tenant, or beneath a parent device."""
        place = given(tenant_id=tenant_id, parent_id=parent_id, relationship=relationship)
        device = given(name=name, blueprint=blueprint, description=description)
        return self._api.post(Device, "/v1/devices", device | place)

    def update(
        self,
        device_id: str,
        *,
        name: str | None = None,
        description: str | None = None,
        version: int | None = None,
    ) -> Device | None:
        """Like `unlink`, it returns the device only to a caller who may read it."""
        changes = given(name=name, description=description)
        return self._api.edit(
            Device, "PATCH", path_of("devices", device_id), changes, version=version
        )

    def link(self, device_id: str, parent_id: str, *, relationship: str | None = None) -> Device:
        place = given(parent_id=parent_id, relationship=relationship)
        return self._api.place(Device, path_of("devices", device_id), "link", place)

    def unlink(self, device_id: str) -> Device | None:
        return self._api.edit(Device, "POST", path_of("devices", device_id, "unlink"), {})

    def claim(
        self, tenant_id: str, hardware_id: str, claim_code: str, *, name: str | None = None
    ) -> Device:
        claim = given(hardware_id=hardware_id, claim_code=claim_code, name=name)
        return self._api.post(Device, path_of("tenants", tenant_id, "claims"), claim)

    def delete(self, device_id: str, *, version: int | None = None) -> None:
        self._api.send("DELETE", path_of("devices", device_id), version=version)

    def restore(self, device_id: str) -> Device | None:
        return self._api.edit(Device, "POST", path_of("devices", device_id, "restore"), {})

    def issue_certificate(self, device_id: str, *, csr: str | None = None) -> Certificate:
        """Without a signing request, the reply holds the private key, this once."""
        path = path_of("devices", device_id, "certificates")
        return self._api.post(Certificate, path, given(csr=csr))

    def revoke_certificate(self, device_id: str, certificate_id: str) -> None:
        self._api.send("DELETE", path_of("devices", device_id, "certificates", certificate_id))


class Blueprints(Resource):
    def list(self, tenant_id: str) -> Iterator[Blueprint]:
        """Those that a tenant can use."""
        return self._api.each(Blueprint, path_of("tenants", tenant_id, "blueprints"))

    def create(
        self,
        tenant_id: str,
        name: str,
        *,
        fields: Fields | None = None,
        relationships: Fields | None = None,
    ) -> Blueprint:
        blueprint = given(name=name, fields=fields, relationships=relationships)
        return self._api.post(Blueprint, path_of("tenants", tenant_id, "blueprints"), blueprint)


class Networks(Resource):
    def list(self, tenant_id: str) -> Iterator[Network]:
        """Those that a tenant can use."""
        return self._api.each(Network, path_of("tenants", tenant_id, "networks"))

    def create(
        self,
        tenant_id: str,
        name: str,
        *,
        ignore_case: bool | None = None,
        ignore_separators: bool | None = None,
    ) -> Network:
        network = given(name=name, ignore_case=ignore_case, ignore_separators=ignore_separators)
        return self._api.post(Network, path_of("tenants", tenant_id, "networks"), network)

    def aliases(self, network_id: str) -> Iterator[Alias]:
        return self._api.each(Alias, path_of("networks", network_id, "aliases"))

    def set_alias(self, network_id: str, device_id: str, alias: str) -> Alias:
        path = path_of("networks", network_id, "aliases", device_id)
        return self._api.put(Alias, path, {"alias": alias})

    def lookup(self, network_id: str, alias: str) -> Device:
        return self._api.get(Device, path_of("networks", network_id, "lookup"), alias=alias)
