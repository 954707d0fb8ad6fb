import pytest

from chalicelib.authz.catalogue import CATALOGUE
from chalicelib.authz.permissions import BadPermission, askable, grantable
from chalicelib.authz.roles import BUILT_IN_ROLES, custom_role

SUPER_ADMIN_ONLY = {"request:approve", "device:purge", "deviceId:create"}
ADMINS_ONLY = {"request:read", "request:manage"} | {
    f"{section}:restore" for section in ("tenant", "user", "role", "deviceId")
}


def lacks(role):
    return {name for name in CATALOGUE if not BUILT_IN_ROLES[role].permissions.covers(name)}


@pytest.mark.parametrize(
    ("name", "members"),
    [
        ("user:manage", "user:create user:list user:read user:update"),
        ("file:view", "file:list file:read"),
        ("deviceId:manage", "deviceId:delete deviceId:list"),
        ("device:view/cow@barn", "device:list/cow@barn device:read/cow@barn"),
        ("custom:ship-order", "custom:ship-order"),
    ],
)
def test_shorthand_expands(name, members):
    assert grantable([name]) == members.split()


@pytest.mark.parametrize(
    "name",
    [
        *sorted(SUPER_ADMIN_ONLY | ADMINS_ONLY),
        "device:purge/cow",
        "device:read/tenant",
        "device:read/",
        "device:read/cow@",
        "device:read@barn",
        "device:read/cow\n",
        "file:read/cow",
        "custom:*",
        "custom:",
        "delegate:delegate",
        "Device:Read",
        "",
    ],
)
def test_what_cannot_go_in_a_role(name):
    with pytest.raises(BadPermission):
        grantable([name])


@pytest.mark.parametrize("name", ["user:manage", "device:read/cow", "custom:*"])
def test_a_question_names_one_whole_permission(name):
    with pytest.raises(BadPermission):
        askable(name)


def test_a_stored_role_cannot_smuggle_in_what_is_reserved():
    role = custom_role("sly", ["device:purge/cow", "request:manage", "custom:*", "device:read"])
    assert list(role.permissions) == ["device:read"]


def test_the_admins_lack_only_what_is_above_them():
    assert lacks("super-admin") == set()
    assert lacks("company-admin") == SUPER_ADMIN_ONLY
    assert lacks("member") == set(CATALOGUE)


def test_an_owner_looks_and_delegates_but_does_not_act():
    assert not lacks("owner") & {"delegate:custom", "device:readData", "audit:read", "file:list"}
    assert lacks("owner") >= {"request:read", "device:control", "member:add", "access:review"}
    assert not BUILT_IN_ROLES["owner"].permissions.covers("custom:readSecrets")
