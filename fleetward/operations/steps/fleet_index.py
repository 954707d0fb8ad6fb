"""Lists each device in its tenant's fleet, with its status and open alerts, and each alias and
serial number for searches. After a restore it puts right whatever was kept or is newer."""

from collections.abc import Sequence

from chalicelib import parallel
from chalicelib.fleet import standings, watching
from chalicelib.store import fleet_index, migrations, table
from chalicelib.store.item import Item
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.networks import Alias
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import until_fresh
from fleetward.operations.amending import amend
from fleetward.operations.steps import Step

_PER_TRANSACTION = 8


def _rebuild(refs: Sequence[str]) -> None:
    """Standings are read first, and whatever changes one writes it. So a race fails this commit."""
    stored = table.get_many(map(Standing.key_of, refs))
    nodes = table.get_many(map(node_key, refs)).values()
    devices = [node for node in nodes if isinstance(node, Device) and node.released_at is None]
    true = standings.from_records([device.ref for device in devices])
    transaction = Transaction()
    for device in devices:
        new = fleet_index.placed(true[device.ref], device)
        found = stored.get(new.key())
        old = table.expect(Standing, found) if found else None
        if _says(new) != _says(old or fleet_index.placed(Standing(device=device.ref), device)):
            new = new.but(recheck_at=old.recheck_at, watches=old.watches) if old else new
            fleet_index.save(transaction, old, new)
    transaction.commit()


def _says(standing: Standing) -> object:
    return standing.tenant, standing.entry, standing.status, standing.alerts


def _apply(items: Sequence[Item]) -> None:
    amend([item for item in items if not isinstance(item, Blueprint)])
    # A backup may have missed a watch while the sweeper was renewing it.
    table.write_many(
        watching.renewal(item)
        for item in items
        if isinstance(item, Blueprint) and item.offline_after_seconds
    )
    refs = [item.ref for item in items if isinstance(item, Device)]
    parallel.each(
        lambda some: until_fresh(lambda: _rebuild(some)), table.chunks(refs, _PER_TRANSACTION)
    )


STEP = Step(migrations.FLEET_INDEX, (Tenant, Device, Alias, Hardware, Blueprint), _apply)
