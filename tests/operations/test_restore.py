import contextlib
import zipfile

import pytest

from chalicelib import aws, process
from chalicelib.devices import broker
from chalicelib.errors import Unavailable
from chalicelib.people.bootstrap import ensure_super_admin
from chalicelib.settings import settings
from chalicelib.store.item import Key
from chalicelib.store.items.approvals import Callback
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.people import Profile
from fleetward.operations import health, pool, restore, snapshot, things
from fleetward.operations.archive import open_backup
from fleetward.operations.backup import back_up
from fleetward.operations.contents import Contents
from fleetward.operations.errors import OperationError
from fleetward.operations.invariants import check_items
from tests.operations import farm as farms
from tests.support import approvals, people
from tests.support.fleet import Fleet
from tests.support.world import ok, refused

OPERATOR = "arn:aws:iam::123456789012:user/operator"


def run_restore(file):
    with open_backup(file) as backup:
        return restore.Restore(backup).run(OPERATOR)


def assert_healthy(world):
    world.sweep()
    table = Contents(snapshot.scan(), 0)
    assert check_items(snapshot.scan()) == []
    assert [*health.cognito_is_in_step(table), *health.certificates_are_in_step(table, str)] == []


@pytest.fixture
def new_stack(world, monkeypatch):
    """Points the service at an empty table and another pool, as a new deployment would."""

    def deploy(name):
        world.stack.empty()
        made = world.stack.cognito.create_user_pool(PoolName=name, UsernameAttributes=["email"])
        patch.setattr(world.stack, "pool", made["UserPool"]["Id"])
        patch.setenv("FLEETWARD_USER_POOL_ID", world.stack.pool)
        patch.setenv("FLEETWARD_STACK", name)
        process.forget()
        ensure_super_admin("deployer@example.com")

    with monkeypatch.context() as patch:
        yield deploy
    process.forget()


def test_a_backup_comes_to_life_in_a_new_stack(world, new_stack, tmp_path, aws_calls):
    farm, file = farms.build(world), tmp_path / "backup.zip"
    asked = farms.questions(farm)
    before = farms.answers(world, asked)
    old_ids = {profile.id for profile in world.items(Profile)}
    back_up(file)
    assert file.stat().st_mode & 0o777 == 0o600
    assert restore.in_use()
    [hardware] = [each for each in world.items(Hardware) if each.certificates]

    # Beside the first stack, a copy takes none of its certificates and wakes none of its workflows.
    new_stack("copy")
    assert run_restore(file).certificates_left_out == 1
    arn = hardware.certificates[farm.certificate["id"]]["arn"]
    assert aws.iot().list_principal_things(principal=arn)["things"] == [f"test-{hardware.id}"]
    assert not [each for each in world.items(Hardware) if each.certificates]
    assert "a-token" not in [callback.task_token for callback in world.items(Callback)]

    # With the first stack and its certificates gone.
    new_stack("test")
    broker.shut_out(farm.certificate["id"], arn)
    broker.delete(hardware.id, farm.certificate["id"], arn)
    assert not restore.in_use()
    deployer = people.sign_in(world, "deployer@example.com")
    aws_calls.clear()
    outcome = run_restore(file)
    assert outcome.new_ids.keys() == old_ids
    assert not any(old in str(raw) for raw in snapshot.scan() for old in old_ids)
    after = farms.answers(world, asked)
    assert farms.in_any_order(after) == farms.in_any_order(before, outcome.new_ids)
    refused(deployer.get("/v1/me"), 401)
    assert world.audit()[-1].after["operator"] == OPERATOR

    assert_healthy(world)
    assert people.cognito_user(world, farm.admin.email)["UserStatus"] == "CONFIRMED"
    assert not people.cognito_user(world, farm.deleted.email)["Enabled"]
    assert "SendEmail" not in aws_calls.names
    assert [sent["name"] for name, sent in aws_calls if name == "StartExecution"] == [
        farm.waiting["id"]
    ]
    assert things.attached_certificates(hardware.id).keys() == {farm.certificate["id"]}
    farms.publish(farm.certificate, data={"temperature": 37})
    latest = ok(people.sign_in(world, farm.farmhand.email).get(f"/v1/devices/{farm.cow}/data"))
    assert latest["fields"]["temperature"]["value"] == 37
    ok(farms.client_token(world, farm.client))
    assert approvals.approve(people.sign_in(world, world.root.email), farm.waiting) == "approved"


def test_replacing_undoes_changes_but_keeps_the_log_and_readings_and_revocations(world, tmp_path):
    farm, file, root = farms.build(world), tmp_path / "backup.zip", world.root
    cow = f"/v1/devices/{farm.cow}"
    back_up(file)

    farms.publish(farm.certificate, data={"temperature": 37})
    ok(root.delete(f"{cow}/certificates/{farm.certificate['id']}"))
    ok(root.post(f"{cow}/certificates"))
    Fleet(world).certificate(Fleet(world).device(farm.site, "cow"))
    certified = [hardware.id for hardware in world.items(Hardware) if hardware.certificates]
    ok(people.remove(root, farm.site, farm.farmhand))
    ok(people.create_user(root, farm.site, "later@example.com"))
    ok(people.move(root, farm.site, ok(people.new_tenant(root, farm.company))["id"]))
    world.stack.cognito.admin_update_user_attributes(
        UserPoolId=world.stack.pool,
        Username=farm.admin.id,
        UserAttributes=[{"Name": "email", "Value": "moved@example.com"}],
    )
    log = {entry.id for entry in world.audit()}

    outcome = run_restore(file)
    assert (outcome.new_ids, outcome.certificates_left_out) == ({}, 1)
    assert ok(farm.farmhand.get(f"{cow}/data"))["fields"]["temperature"]["value"] == 37
    refused(people.sign_in(world, "later@example.com").get("/v1/me"), 401)
    assert ok(farm.admin.get("/v1/me"))["email"] == "moved@example.com"
    assert root.all(f"{cow}/certificates") == []
    assert [things.attached_certificates(hardware_id) for hardware_id in certified] == [{}, {}]
    assert log < {entry.id for entry in world.audit()}
    assert_healthy(world)
    assert farm.admin.all(f"/v1/tenants/{farm.company}/audit", action="user.suspend")
    assert farm.admin.all(f"/v1/tenants/{farm.company}/audit", action="grant.remove")


def test_a_restore_cut_short_at_any_write_lets_nobody_in_and_can_be_repeated(
    world, tmp_path, aws_calls, monkeypatch
):
    acme, file = world.tenant("acme"), tmp_path / "backup.zip"
    ana = world.user("ana", acme, "company-admin")
    bo = world.user("bo", acme, "end-user")
    world.suspend(bo, acme)
    back_up(file)
    # The table now refuses bo for another reason. Half of each state would let them in.
    ok(people.reinstate(ana, acme, bo))
    ok(people.remove(ana, acme, bo))
    monkeypatch.setattr(restore.table, "ITEMS_PER_WRITE", 1)
    writes = []

    def check_then_write(operation, parameters, send):
        if operation == "BatchWriteItem":
            writes.append(world.decides(bo.ref, "device:read", acme))
            if len(writes) == 12:
                raise KeyboardInterrupt
        return send()

    aws_calls.interfere = check_then_write
    with contextlib.suppress(KeyboardInterrupt):
        run_restore(file)
    refused(ana.get("/v1/me"), 401)
    assert "accounts" in {finding.check for finding in check_items(snapshot.scan())}
    run_restore(file)
    assert len(writes) > 24
    assert not any(writes)
    ok(people.reinstate(ana, acme, bo))
    assert world.decides(bo.ref, "device:read", acme)
    assert check_items(snapshot.scan()) == []


def test_two_users_are_never_merged_and_an_empty_backup_wipes_nothing(world, tmp_path):
    ana, bo = world.user("ana"), world.user("bo")
    back_up(tmp_path / "backup.zip")
    cognito, user_pool = world.stack.cognito, settings().user_pool_id
    cognito.admin_delete_user(UserPoolId=user_pool, Username=ana.id)
    taken = [{"Name": "email", "Value": ana.email}]
    cognito.admin_update_user_attributes(UserPoolId=user_pool, Username=bo.id, UserAttributes=taken)
    before = (list(snapshot.scan()), pool.users())
    with pytest.raises(OperationError, match=f"{ana.email} is the address of {ana.ref}"):
        run_restore(tmp_path / "backup.zip")
    assert (list(snapshot.scan()), pool.users()) == before

    world.stack.empty()
    back_up(tmp_path / "empty.zip")
    with pytest.raises(OperationError, match="nothing to restore"):
        run_restore(tmp_path / "empty.zip")


def test_a_damaged_table_can_be_backed_up_and_is_mended_by_restoring_that(world, tmp_path):
    world.user("ada", world.tenant("acme"), "company-admin")
    where = {"TableName": settings().table}
    junk = {"pk": {"S": "by hand"}, "sk": {"S": "x"}, "bytes": {"B": b"\xff"}}
    world.stack.dynamodb.put_item(**where, Item=junk)
    world.stack.dynamodb.delete_item(**where, Key=Key("tenant:platform", "CHILD#acme").raw())
    assert {finding.check for finding in check_items(snapshot.scan())} == {"items", "links"}
    assert back_up(tmp_path / "backup.zip").unreadable == 1
    assert b"by hand" in zipfile.ZipFile(tmp_path / "backup.zip").read("unreadable.json")
    run_restore(tmp_path / "backup.zip")
    assert check_items(snapshot.scan()) == []

    world.stack.dynamodb.put_item(**where, Item=junk | {"format": {"N": "3"}})
    with pytest.raises(Unavailable, match="format 3"):
        back_up(tmp_path / "newer.zip")
    assert [file.name for file in tmp_path.iterdir()] == ["backup.zip"]
