from chalicelib import clock, limits
from tests.support.presets import ASSET_TRACKING, labelled
from tests.support.world import ok, refused

OWN = "/v1/me/ui-config"


def share(caller, tenant, audience, **config):
    return caller.put(f"/v1/tenants/{tenant}/ui-config/{audience}", json={"config": config})


def merged(caller, tenant):
    return caller.get(f"{OWN}/merged", params={"tenant_id": tenant})


def test_anyone_keeps_their_own_and_nobody_else_reads_it(world):
    bo, other = world.user("bo"), world.user("other")
    assert ok(bo.get(OWN))["config"] == {}
    exact = '{"config":{"":"<b>private</b>","zoom":0.10}}'
    ok(bo.put(OWN, content=exact, headers={"If-Match": '"0"'}))
    refused(bo.put(OWN, json={"config": {}}, headers={"If-Match": '"0"'}), 412)
    assert exact[1:-1] in bo.get(OWN).text
    assert ok(other.get(OWN))["config"] == {}
    assert [entry.action for entry in world.audit()] == ["ui_config.set"]
    assert "private" not in world.root.get("/v1/tenants/platform/audit").text

    room = limits.UI_CONFIG_BYTES - len('{"a":""}')
    ok(bo.put(OWN, json={"config": {"a": "x" * room}}))
    refused(bo.put(OWN, json={"config": {"a": "x" * (room + 1)}}), 400, limit="ui_config_bytes")
    refused(bo.put(OWN, json={"config": []}), 400, field="config")
    ok(bo.delete(OWN), 204)
    assert ok(bo.get(OWN))["config"] == {}


def test_setting_it_for_others_takes_the_permission_on_the_tenant(world):
    bo = world.user("bo", world.tenant("acme"), "member")
    world.grant(bo, world.bare_device("barn", "acme"), permissions=["uiResource:manage"])
    path = "/v1/tenants/acme/ui-config"
    operations = {
        "uiResource:create": lambda: share(bo, "acme", "role:end-user", theme="dark"),
        "uiResource:update": lambda: share(bo, "acme", "role:end-user", theme="light"),
        "uiResource:read": lambda: bo.get(f"{path}/role:end-user"),
        "uiResource:list": lambda: bo.get(path),
        "uiResource:delete": lambda: bo.delete(f"{path}/role:end-user"),
    }
    for permission, attempt in operations.items():
        world.grant(bo, "acme", permissions=operations.keys() - {permission})
        refused(attempt(), 403, permission=permission)
        world.grant(bo, "acme", permissions=[permission])
        ok(attempt())
    assert world.root.all(path) == []
    refused(share(world.root, "acme", "role:absent"), 404)
    refused(share(world.root, "acme", "own"), 400, field="audience")


def test_one_call_merges_from_the_platform_down_to_ones_own(world):
    root = world.root
    world.tenant("west", world.tenant("acme"))
    world.tenant("rival")
    bo = world.user("bo", "west", "end-user")
    world.grant(bo, world.bare_device("barn", "west"), world.role("farmhand", []))
    ok(share(root, "platform", "all", logo="ours", map={"zoom": 1, "layers": ["a", "b"]}, help=1))
    ok(share(root, "acme", "all", logo="acme", home="acme"))
    ok(share(root, "acme", "role:end-user", home="controls", map={"layers": ["c"]}, help=None))
    ok(share(root, "west", "role:farmhand", herd=True))
    ok(share(root, "west", "role:owner", billing=True))
    ok(share(root, "rival", "all", logo="rival"))
    ok(bo.put(OWN, json={"config": {"map": {"zoom": 9}}}))

    expected = {"logo": "acme", "home": "controls", "map": {"zoom": 9, "layers": ["c"]}}
    assert ok(merged(bo, "west")) == {
        "config": expected | {"herd": True},
        "roles": ["end-user", "farmhand"],
        "own_config": "shown",
    }
    world.grant(bo, "device:barn", "farmhand", starts_at=clock.now() + clock.DAY)
    assert ok(merged(bo, "west"))["config"] == expected
    refused(merged(bo, "acme"), 404)
    world.suspend(bo, "acme")
    refused(merged(bo, "west"), 403)


def test_configuring_for_oneself_can_be_hidden_for_a_role(world):
    world.tenant("west", world.tenant("acme"))
    designer = world.user(
        "designer", "acme", permissions=labelled(ASSET_TRACKING, "Resource: Create")
    )
    bo, owner = world.user("bo", "acme", "end-user"), world.user("owner", "acme", "owner")
    world.grant(bo, world.tenant("rival"), "end-user")
    for each in (bo, owner):
        ok(each.put(OWN, json={"config": {"map": "own"}}))

    def put(caller, tenant, audience, own_config):
        body = {"config": {"map": tenant}, "own_config": own_config}
        return caller.put(f"/v1/tenants/{tenant}/ui-config/{audience}", json=body)

    def seen(caller, tenant):
        reply = ok(merged(caller, tenant))
        return reply["own_config"], reply["config"]["map"]

    assert ok(put(designer, "acme", "role:end-user", "hidden"))["own_config"] == "hidden"
    ok(put(designer, "west", "all", None))
    assert seen(bo, "acme") == ("hidden", "acme")
    assert seen(bo, "west") == ("hidden", "west")
    assert seen(owner, "acme") == seen(bo, "rival") == ("shown", "own")

    refused(put(bo, "west", "role:end-user", "shown"), 403)
    refused(bo.put(OWN, json={"config": {}, "own_config": "shown"}), 400, field="own_config")
    refused(put(designer, "west", "role:end-user", "off"), 400, field="own_config")
    ok(put(designer, "west", "role:end-user", "shown"))
    assert (seen(bo, "acme"), seen(bo, "west")) == (("hidden", "acme"), ("shown", "own"))
