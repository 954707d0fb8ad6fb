from chalicelib import clock
from tests.support.world import refused


def test_an_answer_names_the_grant_role_and_permission(world):
    barn = world.bare_device("barn", world.tenant("farm"), "location")
    cow = world.bare_device("daisy", barn, "cow")
    ana = world.user("ana", "farm", "member")
    world.grant(ana, barn, world.role("farmhand", ["device:read/cow@location"]))
    assert ana.check("device:read", cow) == {
        "allowed": True,
        "reason": {
            "code": "granted",
            "message": "The grant on device:barn gives device:read/cow@location "
            "through the role farmhand.",
            "scope": barn,
            "role": "farmhand",
            "permission": "device:read/cow@location",
            "blocked_at": None,
            "path": ["tenant:farm", barn, cow],
        },
    }


def test_hidden_and_absent_resources_get_the_same_answer(world):
    ana = world.user("ana", world.tenant("acme"), "company-admin")
    hidden = world.bare_device("pump", world.tenant("rival"))
    assert ana.check("device:read", hidden) == ana.check("device:read", "device:absent")
    assert not ana.may("device:read", hidden)


def test_asking_about_another_takes_access_check(world):
    bo = world.user("bo", world.tenant("acme"), "end-user")
    checker = world.user("checker", "acme", permissions=["access:check"])
    stranger = world.user("stranger", world.tenant("rival"), "company-admin")
    assert checker.may("device:read", "acme", principal=bo.ref)
    assert not checker.may("device:reset", "acme", principal=bo.ref)
    question = {"permission": "device:read", "resource": "tenant:acme", "principal": checker.ref}
    refused(bo.post("/v1/check", json=question), 403, permission="access:check")
    refused(stranger.post("/v1/check", json=question), 404)


def test_an_explanation_hides_what_lies_above_the_caller(world):
    boss = world.user("boss", world.tenant("holding"), world.role("secret", ["device:read"]))
    ada = world.user("ada", world.tenant("branch", "holding"), "company-admin")
    answer = ada.check("device:read", "branch", principal=boss.ref)
    assert answer["allowed"]
    assert "holding" not in str(answer)
    assert "secret" not in str(answer)


def test_a_grant_ends_at_its_expiry_with_no_write(world):
    ana = world.user("ana", world.tenant("acme"), "end-user", expires_at=clock.now() + clock.HOUR)
    assert ana.may("device:read", "acme")
    world.advance(clock.HOUR)
    assert ana.check("device:read", "acme")["reason"]["code"] == "expired"


def test_an_undeclared_custom_permission_is_an_error_even_for_an_admin(world):
    question = {"permission": "custom:ship", "resource": "tenant:platform"}
    refused(world.root.post("/v1/check", json=question), 400, field="permission")
    world.declare("custom:ship")
    assert world.root.may("custom:ship", "platform")
