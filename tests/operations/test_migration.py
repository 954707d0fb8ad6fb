"""The mechanism, with a step of its own. test_samples.py runs the real steps."""

import pytest

from chalicelib.store import migrations, table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.tree import Tenant, node_key
from fleetward.operations import migration, snapshot, steps
from fleetward.operations.amending import amend
from fleetward.operations.errors import OperationError
from fleetward.operations.invariants import faults


def use_step(monkeypatch, apply):
    monkeypatch.setattr(steps, "every_step", lambda: [steps.Step("trial", (Tenant,), apply)])


def test_a_migration_goes_on_from_where_it_was_and_is_done_only_at_the_end(world, monkeypatch):
    names = {world.tenant(f"t{number}") for number in range(12)} | {"platform"}
    seen, rounds = [], []
    use_step(monkeypatch, lambda page: seen.extend(tenant.id for tenant in page))
    monkeypatch.setattr(migration, "_PAGE_ITEMS", 1)

    def die_in_the_second_round(count):
        rounds.append(len(seen))
        if len(rounds) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        migration.migrate(die_in_the_second_round)
    assert not migrations.is_done("trial")
    assert rounds[0] > 0
    del seen[rounds[0] :]  # the round that was not noted
    assert migration.migrate() == ["trial"]
    assert sorted(seen) == sorted(names)
    assert migrations.is_done("trial")
    assert migration.migrate() == []


def test_a_migration_that_a_restore_overtakes_is_not_marked_done(world, monkeypatch):
    use_step(monkeypatch, lambda page: migration.start_over())
    with pytest.raises(OperationError, match="Another migration or a restore"):
        migration.migrate()
    assert not migrations.is_done("trial")


def test_amending_takes_few_calls_and_yields_to_the_service(world, aws_calls):
    for number in range(30):
        world.tenant(f"t{number}")
    read = [tenant for tenant in world.items(Tenant) if tenant.parent]

    def old_links(tenant):
        return [Key("old", tenant.id)]

    table.write_many(
        [Link.at(*old_links(tenant), tenant) for tenant in read if tenant.id != "t2"],
        [*(key for tenant in read for key in tenant.links()), node_key("tenant:t2")],
    )
    world.change("t1", name="renamed")
    options = {"change": lambda each: each.but(name=each.name.upper()), "old_links": old_links}
    aws_calls.clear()
    amend(read, **options)
    assert len(aws_calls) <= 10  # for 30 tenants of seven items each, and a second try
    assert faults(snapshot.scan()) == []
    now = {tenant.id: tenant for tenant in world.items(Tenant) if tenant.parent}
    assert (now["t0"].name, now["t1"].name, "t2" in now) == ("T0", "RENAMED", False)
    assert now["t0"].revision == next(each.revision for each in read if each.id == "t0")
    aws_calls.clear()
    amend(list(now.values()), **options)
    assert set(aws_calls.names) == {"BatchGetItem"}
