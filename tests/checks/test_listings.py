from chalicelib.checks import listings
from chalicelib.store.work import Work
from chalicelib.web import call
from tests.checks.asking import reached
from tests.support.world import ok, refused


def one_row_a_page(rows):
    """Resumes from every position there is, each time with nothing in hand."""
    found, after = [], None
    while True:
        rest = rows(Work("system:test", for_change=False), after)
        position, row = next((each for each in rest if each[0] != after), (None, None))
        if position is None:
            return found
        found += [row] if row else []
        after = position


def test_overlapping_grants_list_each_device_once_from_any_position(world):
    barn = world.bare_device("barn", world.tenant("west", world.tenant("farm")), "location")
    herd = [world.bare_device(f"cow{n}", barn, "cow") for n in range(2)]
    collar = world.bare_device("collar", herd[0], "tracker")
    stray = world.bare_device("stray", "farm", "cow")
    world.bare_device("gate", "farm", "gate")
    pump = world.bare_device("pump", "west", "pump")
    ana = world.user("ana", "farm", permissions=["device:read/cow"])
    world.grant(ana, "west", permissions=["device:read/cow@location", "device:read/pump"])
    world.grant(ana, barn, "end-user")
    world.grant(ana, herd[0], "end-user")
    asked = listings.Asked("device:read")
    found = one_row_a_page(lambda work, at: listings.device_rows(work, ana.ref, asked, after=at))
    assert sorted(node.ref for node in found) == sorted([barn, *herd, collar, stray, pump])


def test_a_page_that_runs_out_of_time_is_short_and_the_listing_still_complete(world, monkeypatch):
    for name in "abc":
        world.tenant(name, "acme" if name != "a" else world.tenant("acme"))
    pumps = [world.bare_device(f"pump{n}", "c") for n in range(2)]
    ana = world.user("ana", "acme", "end-user")
    monkeypatch.setattr(call, "_TIME_PER_PAGE", -1)
    assert ok(ana.get("/v1/access/devices?permission=device:read"))["items"] == []
    assert reached(ana, "device", permission="device:read") == pumps


def test_asking_about_another_takes_access_check_and_stays_within(world):
    world.tenant("branch", world.tenant("holding"))
    ours, theirs = world.bare_device("ours", "branch"), world.bare_device("theirs", "holding")
    boss = world.user("boss", "holding", "end-user")
    ada = world.user("ada", "branch", permissions=["access:check"])
    about = {"permission": "device:read", "principal": boss.ref}
    assert reached(boss, "device", permission="device:read") == [ours, theirs]
    assert ada.all("/v1/access/devices", within="tenant:branch", **about) == [
        {"device_id": "ours", "tenant_id": "branch", "name": None, "blueprint": None}
    ]
    assert reached(ada, "tenant", within="tenant:branch", **about) == ["tenant:branch"]
    for path in ("/v1/access/devices", "/v1/access/tenants"):
        refused(ada.get(path, params=about), 400, field="within")
        refused(ada.get(path, params=about | {"within": "tenant:holding"}), 404)
        back = {"permission": "device:read", "principal": ada.ref, "within": "tenant:branch"}
        refused(boss.get(path, params=back), 403, permission="access:check")
        refused(ada.get(path, params={"permission": "custom:typo"}), 400, field="permission")
        refused(ada.get(path, params={"permission": "user:list", "within": "tenant:holding"}), 404)
    refused(ada.get("/v1/access/tenants", params=about | {"within": ours}), 400, field="within")


def test_a_deleted_tenant_is_listed_for_a_lower_grant_that_could_restore_it(world):
    world.tenant("gone", world.tenant("branch", world.tenant("holding")), deleted_at=1)
    ada = world.user("ada", "holding", permissions=["tenant:read"])
    assert "tenant:gone" not in reached(ada, "tenant", permission="tenant:read")
    world.grant(ada, "branch", "company-admin")
    assert reached(ada, "tenant", permission="tenant:read") == [
        "tenant:branch",
        "tenant:gone",
        "tenant:holding",
    ]


def test_a_name_shows_where_the_caller_may_read_it(world):
    pumps = [world.bare_device(name, world.tenant("acme"), "pump") for name in ("p1", "p2")]
    ana = world.user("ana", "acme", permissions=["device:reset"])
    world.grant(ana, pumps[1], permissions=["device:read"])
    items = ana.all("/v1/access/devices", permission="device:reset")
    assert [(item["name"], item["blueprint"]) for item in items] == [(None, None), ("p2", "pump")]


def test_holders_from_above_are_listed_by_reference_alone(world):
    boss = world.user("boss", world.tenant("holding"), world.role("secret", ["device:read"]))
    ada = world.user("ada", world.tenant("branch", "holding"), "company-admin")
    bo = world.user("bo", "branch", "end-user")
    asked = {"permission": "device:read", "resource": "tenant:branch"}
    holders = {each.pop("principal"): each for each in ada.all("/v1/access/principals", **asked)}
    assert set(holders) == {world.root.ref, boss.ref, ada.ref, bo.ref}
    assert set(holders[boss.ref].values()) == {None}
    assert holders[bo.ref] == {
        "name": "bo",
        "email": bo.email,
        "scope": "tenant:branch",
        "role": "end-user",
        "permission": "device:read",
    }
    refused(bo.get("/v1/access/principals", params=asked), 403, permission="access:review")
    refused(ada.get("/v1/access/principals", params=asked | {"resource": "tenant:holding"}), 404)


def test_reads_follow_the_answer(world, aws_calls):
    world.tenant("acme")
    for n in range(3):
        world.bare_device(f"cow{n}", "acme", "cow")
    ana = world.user("ana", "acme", permissions=["device:read/cow"])

    def reads():
        ana.all("/v1/access/devices", permission="device:read")
        aws_calls.clear()
        assert len(ana.all("/v1/access/devices", permission="device:read")) == 3
        assert "Scan" not in aws_calls.names
        batches = [each["RequestItems"]["test"] for _, each in aws_calls if "RequestItems" in each]
        return len(aws_calls), sum(len(batch["Keys"]) for batch in batches)

    before = reads()
    for n in range(10):
        world.bare_device(f"pump{n}", "acme", "pump")
        world.bare_device(f"other{n}", world.tenant(f"rival{n}"), "cow")
    assert reads() == before
    assert before[0] <= 6
