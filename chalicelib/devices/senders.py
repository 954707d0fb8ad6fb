"""Which live device a message speaks for. Ingest asks this of the table for every batch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from chalicelib import parallel
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import things
from chalicelib.networks import records as networks
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.networks import GATEWAY, AliasTarget, GatewayBinding, Network
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.reader import Reader


@dataclass(frozen=True)
class Sender:
    device: Device
    blueprint: Blueprint | None
    # What was taken or received before then belongs to an earlier owner, and must not be shown.
    readings_from: int


class UnknownSender(Exception):
    """`device` is the one whose owner may see the message. With None, no tenant may."""

    def __init__(
        self, code: str, detail: str, device: Device | None = None, readings_from: int = 0
    ) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.device = device
        self.readings_from = readings_from


class Senders:
    """One batch's view. It reads each item once, so make a new one for each batch."""

    def __init__(
        self,
        read: Reader | None = None,
        along_with: Callable[[Device], Iterable[Key]] = lambda device: (),
    ) -> None:
        """`along_with` names more items to read in the call that reads what is above a device."""
        self._along_with = along_with
        self._read = read or Reader()
        self._networks: dict[str, list[Network]] = {}

    def prefetch(self, thing_names: Iterable[str], devices: Iterable[str] = ()) -> None:
        """Read together all that `by_certificate` and `by_ref` will need for these."""
        ids = filter(None, map(things.hardware_id_of, dict.fromkeys(thing_names)))
        keys = [Hardware.key_of(hardware_id) for hardware_id in ids]
        self._read.fetch(keys)
        found = (self._read.get(Hardware, key) for key in keys)
        self._prefetch_devices([*devices, *(each.device for each in found if each and each.device)])

    def prefetch_aliases(self, wanted: Iterable[tuple[Sender, str | None, str]]) -> None:
        """Read together all that `by_alias` will need for these arguments."""
        asked = list(wanted)
        self._prefetch_networks(gateway.device.ref for gateway, _, _ in asked)
        keys = [
            AliasTarget.key_of(meant[0].id, networks.alias_digest(meant[0], alias))
            for gateway, network, alias in asked
            if len(meant := self._networks_meant(gateway, network)) == 1
        ]
        self._read.fetch(keys)
        targets = (self._read.get(AliasTarget, key) for key in keys)
        self._prefetch_devices([target.device for target in targets if target])

    def _prefetch_devices(self, refs: list[str]) -> None:
        self._read.fetch(map(node_key, refs))
        devices = list(filter(None, (self._read.get(Device, node_key(ref)) for ref in refs)))
        kinds = [Blueprint.key_of(device.blueprint_id) for device in devices if device.blueprint_id]
        more = [key for device in devices for key in self._along_with(device)]
        self._read.load(((None, ref) for ref in refs), also=kinds + more)

    def _prefetch_networks(self, gateways: Iterable[str]) -> None:
        def bindings_of(gateway: str) -> list[GatewayBinding]:
            return list(table.query(GatewayBinding, gateway, GATEWAY))

        unknown = [ref for ref in dict.fromkeys(gateways) if ref not in self._networks]
        found = parallel.each(bindings_of, unknown)
        self._read.fetch(Network.key_of(each.network_id) for own in found for each in own)
        for gateway, bindings in zip(unknown, found, strict=True):
            self._networks[gateway] = [
                network
                for binding in bindings
                if (network := self._read.get(Network, Network.key_of(binding.network_id)))
                and networks.binds(self._read, network, binding)
            ]

    def by_certificate(self, thing: str, certificate_id: str) -> Sender:
        hardware_id = things.hardware_id_of(thing)
        hardware = self._read.get(Hardware, Hardware.key_of(hardware_id)) if hardware_id else None
        if hardware is None:
            raise UnknownSender("unknown_thing", "No hardware has this thing name.")
        if certificate_id not in hardware.certificates:
            raise UnknownSender("unknown_certificate", "The certificate is not in force.")
        if hardware.device is None:
            raise UnknownSender("unclaimed", "The hardware belongs to no tenant.")
        return self.by_ref(hardware.device, readings_from=hardware.readings_from or 0)

    def by_ref(self, ref: str, *, readings_from: int = 0) -> Sender:
        """For a message whose device is known already: a simulated or a replayed one."""
        self._read.load([(None, ref)])
        path = self._read.facts.path(ref)
        device = self._read.get(Device, node_key(ref))
        if device is None or not path:
            raise UnknownSender("unknown_device", "The device was released or purged.")
        since = max(readings_from, device.readings_from or 0)
        if self._read.facts.switched_off(ref):
            detail = "The device or its tenant is deleted."
            raise UnknownSender("device_deleted", detail, device, since)
        return Sender(device, blueprints.of_device(self._read, device), since)

    def by_alias(self, gateway: Sender, network: str | None, alias: str) -> Sender:
        """`network` is an id or a name, and may be None for a gateway that is bound to only one."""
        meant = self._networks_meant(gateway, network)
        if not meant:
            detail = f"The sender is not a gateway of {'that' if network else 'any'} network."
            raise UnknownSender("not_a_gateway", detail, gateway.device)
        if len(meant) > 1:
            detail = "The sender is a gateway of several networks: name one by its id."
            raise UnknownSender("ambiguous_network", detail, gateway.device)
        device = networks.device_called(self._read, meant[0], alias)
        if device is None:
            detail = "No device has this alias in the network."
            raise UnknownSender("unknown_alias", detail, gateway.device)
        return self.by_ref(device.ref, readings_from=gateway.readings_from)

    def has_first_owner(self, device: Device) -> bool:
        """Whether its hardware was never behind another device."""
        hardware = self._read.get(Hardware, Hardware.key_of(device.hardware_id or ""))
        return hardware is not None and not hardware.second_hand

    def _networks_meant(self, gateway: Sender, network: str | None) -> list[Network]:
        if gateway.device.ref not in self._networks:
            self._prefetch_networks([gateway.device.ref])
        bound = self._networks[gateway.device.ref]
        return [each for each in bound if network in (None, each.id, each.name)]
