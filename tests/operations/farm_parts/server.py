from tests.support.world import ok


def add(world, farm):
    path = f"/v1/devices/{farm.cow}/server"
    ok(farm.admin.put(path, json={"url": "coaps://manage.example.com"}))
    return [(farm.admin.email, path)]
