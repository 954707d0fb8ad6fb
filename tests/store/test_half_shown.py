"""Separate reads may show half of a transaction. No change to access goes by that half."""

import pytest

from chalicelib import limits
from chalicelib.store import table
from chalicelib.store.items.access import Grant, Suspension
from chalicelib.store.transaction import Stale, Transaction
from tests.support.checkpoint import Checkpoint
from tests.support.people import set_grant
from tests.support.world import ok, refused


@pytest.fixture
def admins(world):
    acme = world.tenant("acme")
    return [world.user(name, acme, "company-admin") for name in ("ada", "bo")]


@pytest.fixture
def half_shown(aws_calls):
    """Makes a change. Its grants, suspensions and their links show at the next transaction."""

    def show(pairs):
        table.write_many(
            [new for _, new in pairs if new], [old.key() for old, new in pairs if new is None]
        )

    def make(change):
        checkpoint = Checkpoint()
        ok(change())
        late = [
            (old, new)
            for old, new in checkpoint.changes()
            if isinstance(old or new, Grant | Suspension) or (old or new).sk.startswith("KEEPER#")
        ]
        show([(new, old) for old, new in late])

        def catch_up(operation, parameters, send):
            if operation == "TransactWriteItems":
                aws_calls.interfere = None
                show(late)
            return send()

        aws_calls.interfere = catch_up

    return make


def remove(actor, target):
    return actor.delete(f"/v1/tenants/acme/grants/{target.ref}")


def suspend(actor, target):
    return actor.put(f"/v1/tenants/acme/suspensions/{target.ref}", json={})


def demote(actor, target):
    return set_grant(actor, "acme", target, role="member")


@pytest.mark.parametrize("first", [remove, suspend, demote])
def test_an_admin_on_the_way_out_cannot_take_the_other_along(world, admins, half_shown, first):
    ada, bo = admins
    half_shown(lambda: first(ada, bo))
    assert remove(bo, ada).status_code in (403, 404)
    assert ada.may("member:remove", "acme")


@pytest.mark.parametrize("first", [remove, suspend])
@pytest.mark.parametrize("second", [remove, suspend])
def test_nor_count_as_the_keeper_who_remains(world, admins, half_shown, first, second):
    ada, bo = admins
    half_shown(lambda: first(world.root, bo))
    refused(second(world.root, ada), 409, "last_keeper")


def test_a_promotion_is_seen_by_whoever_suspends_its_holder(world, admins, half_shown):
    cy = world.user("cy", "acme", "member")
    warden = world.user("warden", "acme", permissions=["user:suspend"])
    half_shown(lambda: set_grant(admins[0], "acme", cy, role="company-admin"))
    refused(suspend(warden, cy), 403, "above_ceiling")


def test_what_does_not_fit_a_transaction_is_confirmed_before_it(world, admins):
    def commit(last):
        transaction = Transaction()
        transaction.create(Suspension(**where, suspended_by="system:test", created_at=0))
        for number in range(2 * limits.TRANSACTION_ITEMS):
            transaction.confirm(Grant.key_of("user:nobody", f"tenant:{number}"), None)
        transaction.confirm(key, last)
        transaction.commit()

    where = {"principal": "user:nobody", "tenant": "tenant:acme"}
    key = Grant.key_of(admins[0].ref, "tenant:acme")
    with pytest.raises(Stale):
        commit(None)
    assert world.items(Suspension) == []
    commit(table.get(Grant, key))
    assert len(world.items(Suspension)) == 1
