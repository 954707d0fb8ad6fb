"""Which live device a message speaks for. Ingest asks this of the table for every batch."""

from collections.abc import Iterable
from dataclasses import dataclass

from chalicelib.blueprints import records as blueprints
from chalicelib.devices import things
from chalicelib.networks import records as networks
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.networks import Network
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

    def __init__(self, read: Reader | None = None) -> None:
        self._read = read or Reader()
        self._networks: dict[str, list[Network]] = {}

    def prefetch(self, thing_names: Iterable[str]) -> None:
        """Read together all that `by_certificate` will need for these things."""
        ids = filter(None, map(things.hardware_id_of, set(thing_names)))
        keys = [Hardware.key_of(hardware_id) for hardware_id in ids]
        self._read.fetch(keys)
        found = (self._read.get(Hardware, key) for key in keys)
        refs = [hardware.device for hardware in found if hardware and hardware.device]
        self._read.load((None, ref) for ref in refs)
        devices = filter(None, (self._read.get(Device, node_key(ref)) for ref in refs))
        self._read.fetch(
            Blueprint.key_of(device.blueprint_id) for device in devices if device.blueprint_id
        )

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
        if any(node.deleted for node in path):
            detail = "The device or its tenant is deleted."
            raise UnknownSender("device_deleted", detail, device, since)
        return Sender(device, blueprints.of_device(self._read, device), since)

    def by_alias(self, gateway: Sender, network: str | None, alias: str) -> Sender:
        """`network` is an id or a name, and may be None for a gateway that is bound to only one."""
        bound = self._bound_networks(gateway.device)
        meant = [each for each in bound if network in (None, each.id, each.name)]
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

    def _bound_networks(self, gateway: Device) -> list[Network]:
        if gateway.ref not in self._networks:
            self._networks[gateway.ref] = [
                network for network, _ in networks.bindings_of(self._read, gateway.ref)
            ]
        return self._networks[gateway.ref]
