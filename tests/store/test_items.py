from chalicelib.store.item import Item, from_raw
from tests.support.fleet import Fleet


def test_items_are_read_as_pynamodb_would_read_them(world):
    fleet = Fleet(world)
    fleet.certificate(fleet.device(world.tenant("acme")))
    world.user("ana", "acme", world.role("hand", ["device:read"]), ["file:add"], expires_at=5)
    items = world.items()
    assert len({type(item) for item in items}) > 8
    for item in items:
        stored = item.serialize()
        bare = {name: stored[name] for name in ("pk", "sk", "type", "format")}
        for raw in (stored, bare, stored | {"from_a_later_release": {"S": "x"}}):
            assert from_raw(raw).attribute_values == Item.from_raw_data(raw).attribute_values
