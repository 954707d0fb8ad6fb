"""Names in place of ids, wherever a name means one thing."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import click

from fleetward.cli._output import plain
from fleetward.client import Client, Forbidden, NotFound
from fleetward.client.generated.models import AlertRule, EndpointRecord, GroupRecord
from fleetward.client.models.devices import Device, Network
from fleetward.client.models.people import Me, Member, TenantInTree

T = TypeVar("T")

_ID = re.compile(r"[\w-]{1,64}", re.ASCII)
_MADE_ID = re.compile(r"[0-9][0-9a-v]{23}")


class Unknown(click.ClickException):
    pass


def _same(one: str, other: str) -> bool:
    return len({unicodedata.normalize("NFC", name).casefold() for name in (one, other)}) == 1


def _only(noun: str, name: str, found: Sequence[T], describe: Callable[[T], str]) -> T:
    if not found:
        raise Unknown(plain(f"You can see no {noun} {name!r}."))
    if len(found) > 1:
        choices = "".join(f"\n  {plain(describe(each))}" for each in found[:20])
        raise click.ClickException(f"{name!r} could be any of these. Name one by id:{choices}")
    return found[0]


def _if_allowed(items: Iterable[T]) -> list[T]:
    try:
        return list(items)
    except (Forbidden, NotFound):
        return []


class Names:
    """An id outranks a name, so nobody can draw a command astray by what they call a thing."""

    def __init__(self, client: Client) -> None:
        self._client = client

    @cached_property
    def me(self) -> Me:
        return self._client.me()

    @cached_property
    def _tenants(self) -> dict[str, TenantInTree]:
        return {tenant.id: tenant for tenant in self._client.tenants.list()}

    def path_to(self, tenant_id: str) -> str:
        tenant = self._tenants.get(tenant_id)
        if tenant is None:
            return tenant_id
        above = tenant.parent_id in self._tenants and tenant.parent_id != "platform"
        return f"{self.path_to(str(tenant.parent_id))}/{tenant.name}" if above else tenant.name

    def tenant(self, name: str | None, *, deleted: bool = False) -> str:
        """Takes an id, a name or Company/Site. With none: the caller's one highest tenant."""
        if name is None:
            return self._home()
        bare = name.removeprefix("tenant:")
        if not deleted and bare != name and _ID.fullmatch(bare) and self._is_tenant(bare):
            return bare
        tenants = list(
            self._client.tenants.list(deleted=True) if deleted else self._tenants.values()
        )
        found = [each for each in tenants if each.id == bare] or [
            each for each in tenants if _same(each.name, bare) or _same(self.path_to(each.id), bare)
        ]
        if not found and not deleted and _ID.fullmatch(bare) and self._is_tenant(bare):
            return bare
        noun = "deleted tenant" if deleted else "tenant"
        return _only(noun, bare, found, lambda each: f"{each.ref}  {self.path_to(each.id)}").id

    def _is_tenant(self, tenant_id: str) -> bool:
        try:
            self._client.tenants.get(tenant_id)
        except Forbidden:
            return True
        except NotFound:
            return False
        return True

    def _home(self) -> str:
        own = [membership.tenant_id for membership in self.me.tenants]
        if "platform" in own:
            return "platform"
        if len(own) > 1:
            own = [
                each.id for each in self._tenants.values() if each.parent_id not in self._tenants
            ]
        if len(own) != 1:
            choices = ", ".join(self.path_to(each) for each in own) or "you belong to none"
            raise click.UsageError(plain(f"Name a tenant with --tenant: {choices}."))
        return own[0]

    def devices_in(self, tenant: str | None, **filters: Any) -> list[Device]:
        """With no tenant named, in all that the caller can see."""
        if tenant:
            return list(self._client.devices.list(self.tenant(tenant), **filters))
        listings = (
            self._client.routes.list_devices(each.id, beneath=True, **filters)
            for each in self._tenants.values()
            if each.parent_id not in self._tenants
        )
        # Two of these overlap where the caller cannot see a tenant between them.
        found = {device.id: device for listing in listings for device in _if_allowed(listing)}
        return list(found.values())

    def device(self, name: str, tenant: str | None = None, *, deleted: bool = False) -> Device:
        bare = name.removeprefix("device:")
        if _ID.fullmatch(bare):
            with contextlib.suppress(NotFound):
                return self._client.devices.get(bare)
        if tenant or deleted:
            similar = self.devices_in(tenant, search=bare or None, deleted=deleted)
        else:
            rows = self._client.routes.find_devices(search=bare) if bare.strip() else ()
            headers = (row.model_dump(include=set(Device.model_fields)) for row in rows if row.name)
            similar = list(map(Device.model_validate, headers))
        found = [device for device in similar if _same(device.name, bare)]
        noun = "deleted device" if deleted else "device"
        return _only(
            noun, bare, found, lambda each: f"{each.ref}  in {self.path_to(each.tenant_id)}"
        )

    def device_id(self, name: str, tenant: str | None = None, *, deleted: bool = False) -> str:
        """Also for a caller who may act on a device and not read it."""
        try:
            return self.device(name, tenant, deleted=deleted).id
        except Forbidden:
            return name.removeprefix("device:")

    def resource(self, name: str, tenant: str | None = None) -> str:
        """A reference to the tenant or device. A `tenant:` or `device:` in front narrows it."""
        kind, _, bare = name.partition(":")
        finders = {
            "tenant": lambda: self.tenant(name),
            "device": lambda: self.device_id(name, tenant),
        }
        found = {}
        for each in [kind] if bare and kind in finders else finders:
            with contextlib.suppress(Unknown):
                found[f"{each}:{finders[each]()}"] = each
        by_id = [ref for ref in found if ref.partition(":")[2] == name]
        noun = kind if bare and kind in finders else "tenant or device"
        return _only(noun, name.removeprefix(f"{noun}:"), by_id or list(found), str)

    def member(self, name: str, tenant_id: str) -> Member:
        """Takes an address, an id or a name. The pending count too."""
        members = list(self._client.members.list(tenant_id))
        exact = [m for m in members if name in (m.id, m.principal) or _same(m.email, name)]
        # People choose their own names, so a name never stands in for an address.
        named = [m for m in members if _same(m.name, name) and "@" not in name]
        return _only("member", name, exact or named, lambda m: f"{m.principal or ''}  {m.email}")

    def principal(self, name: str, tenant_id: str | None = None) -> str:
        if re.fullmatch(r"(user|client):\S+", name):
            return name
        if name == "me" or _same(name, self.me.email or ""):
            return self.me.principal
        if "@" in name and (user := self._client.members.find(name)):
            return user.principal
        member = self.member(name, tenant_id or self.tenant(None))
        if member.principal is None:
            raise click.ClickException(f"{member.email} has not accepted their invitation yet.")
        return member.principal

    def principal_at(self, name: str, resource: str, tenant: str | None) -> str:
        """Someone who has to do with a resource: by default, a member of its own tenant."""
        kind, _, bare = resource.partition(":")
        if tenant or kind == "tenant":
            return self.principal(name, self.tenant(tenant) if kind == "device" else bare)
        try:
            home = self._client.devices.get(bare).tenant_id
        except Forbidden:
            home = None
        return self.principal(name, home)

    def group(self, name: str, tenant: str | None, *, deleted: bool = False) -> GroupRecord:
        """A name is looked for in the tenant, and then in each above it that the caller sees."""
        routes, bare = self._client.routes, name.removeprefix("group:")
        if _ID.fullmatch(bare):
            with contextlib.suppress(NotFound):
                return routes.get_group(bare)
        place: str | None = self.tenant(tenant)
        found: list[GroupRecord] = []
        while place and not found:
            groups = _if_allowed(routes.list_groups(place, deleted=deleted))
            found = [each for each in groups if _same(each.name, name)]
            place = self._tenants[place].parent_id if place in self._tenants else None
        noun = "deleted group" if deleted else "group"
        if not found:
            where = f"in {self.path_to(self.tenant(tenant))} or above it"
            raise Unknown(plain(f"You can see no {noun} {name!r} {where}. Try --tenant."))
        return _only(noun, name, found, lambda each: each.id)

    def invitation_of(self, email: str, tenant_id: str) -> str | None:
        invited = _if_allowed(self._client.invitations.list(tenant_id)) if "@" in email else []
        return next((each.id for each in invited if _same(each.email, email)), None)

    def network_id(self, name: str, tenant_id: str) -> str:
        """Also for a caller who may use a network and not list it."""
        try:
            return self.network(name, tenant_id).id
        except Forbidden:
            return name.removeprefix("network:")

    def network(self, name: str, tenant_id: str) -> Network:
        networks = list(self._client.networks.list(tenant_id))
        found = [each for each in networks if each.id == name.removeprefix("network:")]
        found = found or [each for each in networks if _same(each.name, name)]
        return _only("network", name, found, lambda each: each.id)

    def alert_rule(self, name: str, tenant_id: str) -> AlertRule:
        rules = self._client.routes.list_alert_rules(tenant_id)
        found = [rule for rule in rules if rule.id == name or _same(rule.name, name)]
        return _only("rule", name, found, lambda rule: rule.id)

    def alert_rule_id(self, name: str, tenant_id: str) -> str:
        """An id may be that of a rule above or beneath the tenant."""
        return name if _MADE_ID.fullmatch(name) else self.alert_rule(name, tenant_id).id

    def endpoint(self, name: str, tenant_id: str) -> EndpointRecord:
        listed = list(self._client.routes.list_endpoints(tenant_id))
        by_id = [each for each in listed if each.id == name]
        found = by_id or [each for each in listed if _same(each.name, name)]
        return _only("endpoint", name, found, lambda each: each.id)

    def scope(self, tenant: str | None, device: str | None) -> str:
        """Where a grant is: on the device if one is named, and otherwise on the tenant."""
        return (
            f"device:{self.device_id(device, tenant)}"
            if device
            else f"tenant:{self.tenant(tenant)}"
        )

    def label(self, ref: str) -> str:
        """What to call a tenant or device, or its reference if the caller cannot see that."""
        kind, _, bare = ref.partition(":")
        with contextlib.suppress(Forbidden, NotFound):
            return (
                (self._client.devices if kind == "device" else self._client.tenants).get(bare).name
            )
        return next((each.name for each in self.me.tenants if each.tenant_id == bare), ref)
