import pytest
from botocore.exceptions import ClientError, ReadTimeoutError

from chalicelib.errors import Conflict, Unavailable
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.access import ROLES, Role
from chalicelib.store.transaction import Stale, Transaction


def role(name="reader"):
    return Role(name=name, created_at=0)


def commit(*stages):
    transaction = Transaction()
    for stage in stages:
        stage(transaction)
    transaction.commit()


def cancelled(code):
    error = {"Code": "TransactionCanceledException", "Message": ""}
    reply = {"Error": error, "CancellationReasons": [{"Code": "None"}, {"Code": code}]}
    return ClientError(reply, "TransactWriteItems")


def test_links_come_and_go_with_their_item(world):
    stored = world.put(role())
    assert [each.name for _, each in table.follow(Role, ROLES)] == ["reader"]
    commit(lambda t: t.delete(stored))
    assert list(table.query(Link, ROLES)) == []


def test_a_failed_condition_raises_its_own_label_and_writes_nothing(world):
    world.put(role("taken"))
    with pytest.raises(Conflict, match="second"):
        commit(
            lambda t: t.create(role("free"), taken=Conflict("first")),
            lambda t: t.create(role("taken"), taken=Conflict("second")),
        )
    assert table.get(Role, Role.key_of("free")) is None


def test_a_guard_notices_an_item_that_was_deleted_and_made_again(world):
    read = world.put(role())
    commit(lambda t: t.delete(read))
    assert world.put(role()).version == read.version
    with pytest.raises(Stale):
        commit(lambda t: t.guard(read), lambda t: t.create(role("other")))


def test_tripping_a_latch_fails_its_holder(world):
    latch = Key("system:test", "LATCH")
    holder = Transaction()
    holder.hold(latch)
    commit(lambda t: t.trip(latch))
    commit(lambda t: t.trip(latch))
    with pytest.raises(Stale):
        holder.commit()
    commit(lambda t: t.hold(latch))


@pytest.mark.parametrize("code", ["TransactionConflict", "ThrottlingError"])
@pytest.mark.parametrize("failures", [3, 99])
def test_conflicts_and_throttling_are_retried_but_not_for_ever(world, aws_calls, code, failures):
    def busy(operation, parameters, send):
        if len(aws_calls) <= failures:
            raise cancelled(code)
        return send()

    aws_calls.clear()
    aws_calls.interfere = busy
    if failures == 3:
        commit(lambda t: t.create(role()))
    else:
        with pytest.raises(Unavailable):
            commit(lambda t: t.create(role()))
    aws_calls.interfere = None
    assert (table.get(Role, Role.key_of("reader")) is not None) == (failures == 3)


def test_a_lost_reply_does_not_make_a_write_conflict_with_itself(world, aws_calls):
    def lose_reply(operation, parameters, send):
        aws_calls.interfere = None
        send()
        raise ReadTimeoutError(endpoint_url="")

    aws_calls.interfere = lose_reply
    commit(lambda t: t.create(role(), taken=Conflict("taken")))
    assert table.get(Role, Role.key_of("reader")).version == 1


def test_an_item_of_a_newer_format_is_refused(world):
    table.put(role().but(format=3))
    with pytest.raises(Unavailable, match="format 3"):
        table.get(Role, Role.key_of("reader"))
