import pytest

from fleetward.operations.errors import OperationError
from fleetward.operations.invariants import faults
from fleetward.operations.recovery import recover
from tests.support import people
from tests.support.world import ok

WHO = {"operator": "arn:aws:iam::123456789012:user/operator", "reason": "The admin has left."}


def test_a_new_super_admin_is_audited_announced_and_can_remove_the_lost_one(world, aws_calls):
    done = recover("New@Example.com", **WHO)
    assert (done.new_account, done.others) == (True, [world.root.email])
    new = people.sign_in(world, "new@example.com")
    [entry] = new.all("/v1/tenants/platform/audit", action="platform.recover")
    assert (entry["actor"], entry["subject"]) == ("system:recovery", new.ref)
    assert WHO.items() <= entry["after"].items()
    [notice] = people.mail_to(aws_calls, world.root.email)
    assert all(fact in notice for fact in (*WHO.values(), new.email))
    assert done.password_mail.sent
    assert len(people.temporary_passwords(aws_calls, new.email)) == 1
    ok(people.remove(new, "platform", world.root))
    assert faults(world.items()) == []


def test_a_password_and_second_factor_are_dropped_only_when_asked(world, aws_calls):
    user = {"UserPoolId": world.stack.pool, "Username": world.root.email}
    world.stack.cognito.admin_set_user_password(**user, Password="Forgotten-1234", Permanent=True)
    recover(world.root.email, **WHO)
    assert people.cognito_user(world, world.root.email)["UserStatus"] == "CONFIRMED"

    aws_calls.clear()
    recover(world.root.email, **WHO, reset_sign_in=True)
    assert people.cognito_user(world, world.root.email)["UserStatus"] == "FORCE_CHANGE_PASSWORD"
    calls = dict(aws_calls)
    assert calls["AdminSetUserMFAPreference"]["SoftwareTokenMfaSettings"]["Enabled"] is False
    assert "AdminUserGlobalSignOut" in calls
    assert "AdminDeleteSoftwareToken" in calls
    assert len(people.temporary_passwords(aws_calls, world.root.email)) == 1
    assert world.audit()[-1].after["reset_sign_in"] is True


def test_an_account_that_is_shut_out_or_a_blank_reason_is_refused_and_nothing_changes(world):
    acme = world.tenant("acme")
    suspended, deleted, lost = (world.user(name, acme, "member") for name in ("a", "b", "c"))
    ok(people.suspend(world.root, "platform", suspended))
    ok(people.delete_user(world.root, deleted))
    world.stack.cognito.admin_delete_user(UserPoolId=world.stack.pool, Username=lost.id)
    before = world.snapshot()
    for user, state in ((suspended, "suspended"), (deleted, "deleted"), (lost, "no longer in")):
        with pytest.raises(OperationError, match=f"{user.email} is {state}"):
            recover(user.email, **WHO, reset_sign_in=True)
    with pytest.raises(OperationError, match="Give a reason"):
        recover("new@example.com", operator="someone", reason=" ")
    assert world.snapshot() == before
