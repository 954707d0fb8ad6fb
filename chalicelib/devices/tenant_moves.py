"""A tenant must not move away from the blueprints and networks that its devices use.

A device that is made while the move commits can slip past this. It keeps its blueprint, which it
names by id, and its aliases and bindings outside the new path count for nothing.
"""

from collections.abc import Iterator

from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.items.blueprints import BLUEPRINT, Blueprint
from chalicelib.store.items.networks import NETWORK, Alias, GatewayBinding, Network
from chalicelib.store.items.tree import DEVICES, Device
from chalicelib.store.table import ItemT
from chalicelib.store.work import Work
from chalicelib.tenants import tree


def _defined_in(kind: type[ItemT], tenants: list[str], prefix: str) -> Iterator[ItemT]:
    return (item for tenant in tenants for _, item in table.follow(kind, tenant, prefix))


def check(work: Work, tenant: str, left_behind: list[str]) -> None:
    blueprints = {each.id for each in _defined_in(Blueprint, left_behind, BLUEPRINT)}
    networks = list(_defined_in(Network, left_behind, NETWORK))
    if not blueprints and not networks:
        return
    for moving, _ in tree.beneath(work, tenant):
        for page in table.follow_pages(Device, moving.ref, DEVICES):
            devices = [device for _, device in page]
            for device in devices:
                if device.blueprint_id in blueprints:
                    raise Conflict(
                        f"Devices here use the blueprint {device.blueprint}, which would no longer "
                        "be above them. Lift it to a tenant above both places first.",
                        code="would_strand_devices",
                    )
            for network in networks:
                kinds = (Alias, GatewayBinding)
                if table.get_many(k.key_of(d.ref, network.id) for d in devices for k in kinds):
                    raise Conflict(
                        f"Devices here are in the network {network.name}, which would no longer "
                        "be above them. Remove their aliases and gateway bindings first.",
                        code="would_strand_devices",
                    )
