import contextlib
import re

from botocore.exceptions import ClientError

from chalicelib.people import accounts
from chalicelib.people.bootstrap import ensure_super_admin
from chalicelib.store.items.people import Profile
from fleetward.cli import deploy
from tests.support.people import temporary_passwords


def test_the_first_super_admin_is_made_once_and_audited(world):
    world.stack.empty()
    assert ensure_super_admin("First@Example.com", "Correct-horse-1")
    assert not ensure_super_admin("second@example.com")
    [profile] = world.items(Profile)
    assert profile.email == "first@example.com"
    assert world.decides(profile.ref, "request:approve", "platform")
    assert [(entry.action, entry.subject) for entry in world.audit()] == [
        ("platform.bootstrap", profile.ref)
    ]


def test_deploy_says_whether_the_first_password_went_and_sends_it_again(
    world, aws_calls, monkeypatch, capsys
):
    monkeypatch.setattr(deploy, "use_settings_of", contextlib.nullcontext)
    world.stack.empty()
    first = "first@example.com"

    def deploy_with(admin):
        deploy._make_super_admin(None, admin)
        return capsys.readouterr().out

    def refuse_mail(operation, parameters, send):
        if operation == "SendEmail":
            raise ClientError({"Error": {"Message": "Email address is not verified."}}, operation)
        return send()

    aws_calls.interfere = refuse_mail
    said = deploy_with("First@Example.com")
    assert re.search(r"NOT sent: .*not verified", said)
    assert "was mailed" not in said

    aws_calls.interfere = None
    aws_calls.clear()
    assert "changed nothing" in deploy_with("second@example.com")
    assert "was mailed" in deploy_with("First@Example.com")
    assert len(temporary_passwords(aws_calls, first)) == aws_calls.names.count("SendEmail") == 1

    accounts.set_password(first, "chosen-by-the-admin")
    assert "changed nothing" in deploy_with(first)
    assert aws_calls.names.count("SendEmail") == 1
