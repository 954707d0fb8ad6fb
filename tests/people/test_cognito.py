"""What real Cognito does, or may do, and the emulators do not."""

import pytest
from botocore.exceptions import ClientError

from chalicelib import clock
from tests.support.people import cognito_user, delete_user, invite, temporary_passwords
from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    return world.user("ada", world.tenant("acme"), "company-admin")


@pytest.fixture
def bo(world, ada):
    return world.user("bo", "acme", "member")


@pytest.mark.parametrize("refuses_while_disabled", [False, True])
def test_a_reopened_account_has_neither_its_last_holders_password_nor_their_second_factor(
    world, ada, bo, aws_calls, refuses_while_disabled
):
    cognito, user = world.stack.cognito, {"UserPoolId": world.stack.pool, "Username": bo.id}
    cognito.admin_set_user_password(**user, Password="Known-to-b0-only", Permanent=True)
    ok(delete_user(ada, bo))
    changes = ("AdminSetUserPassword", "AdminSetUserMFAPreference", "AdminUserGlobalSignOut")

    def as_cognito_might(operation, parameters, send):
        choosy = refuses_while_disabled and operation in changes
        if choosy and not cognito.admin_get_user(**user)["Enabled"]:
            raise ClientError({"Error": {"Code": "NotAuthorizedException"}}, operation)
        return send()

    aws_calls.clear()
    aws_calls.interfere = as_cognito_might
    ok(invite(ada, "acme", bo.email))

    reopened = cognito_user(world, bo.id)
    assert (reopened["Enabled"], reopened["UserStatus"]) == (True, "FORCE_CHANGE_PASSWORD")
    calls = dict(aws_calls)
    assert calls["AdminSetUserMFAPreference"]["SoftwareTokenMfaSettings"]["Enabled"] is False
    assert calls["AdminDeleteSoftwareToken"] == user
    assert len(temporary_passwords(aws_calls, bo.email)) == 1
    order = [name for name in aws_calls.names if name in ("AdminEnableUser", *changes)]
    assert order[0] == "AdminSetUserPassword"
    assert order.index("AdminUserGlobalSignOut") > order.index("AdminEnableUser")


def test_work_for_a_user_who_deleted_themselves_in_cognito_is_not_tried_for_ever(world, ada, bo):
    world.stack.cognito.admin_delete_user(UserPoolId=world.stack.pool, Username=bo.id)
    ok(delete_user(ada, bo))
    ok(invite(ada, "acme", bo.email))
    # So soon after the account was made, Cognito might only be behind.
    assert world.sweep() == {"IntentsSwept": 0, "IntentsFailed": 2}

    world.advance(10 * clock.MINUTE)
    assert world.sweep() == {"IntentsSwept": 2, "IntentsFailed": 0}
    refused(bo.get("/v1/me"), 401)


def test_an_address_must_fit_a_user_name_once_its_domain_is_in_ascii(world, ada):
    domain = "münchen.example.com"
    longest = 128 - len(b"@" + domain.encode("idna")) - 50
    fits, too_long = (f"{'a' * 49}@{'b' * size}.{domain}" for size in (longest, longest + 1))
    ok(invite(ada, "acme", fits), 201)
    assert len(too_long) < 128
    refused(invite(ada, "acme", too_long), 400, field="email")
