"""Whatever happens, the fleet and its counts are what asking device by device would give."""

import random
from collections import Counter

import pytest

from chalicelib import process
from chalicelib.authz.refs import id_of
from chalicelib.store import migrations, table
from chalicelib.store.item import Link
from chalicelib.store.items.fleet import Standing, Watch
from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.items.tree import Device, Tenant
from fleetward.operations import migration
from fleetward.operations.invariants import faults
from tests.fleet.depot import DATA, EVENTS, FIELDS, LIST, SILENCE
from tests.support import approvals, groups, temporary
from tests.support.fleet import claim, clean_up_held_back, link, member, move
from tests.support.sampling import some_deep
from tests.support.world import ok

INFORMATION = "device:readInformation"
PERMISSIONS = [LIST, DATA, EVENTS, INFORMATION]
TENANTS = ["acme", "north", "yard", "south", "buyer"]
FILTERS = [
    {"status": "offline"},
    {"status": "online"},
    {"status": "never_seen"},
    {"alerting": True},
    {"alerting": False},
    {"blueprint": "fridge"},
    {"search": "1"},
]


class Estate:
    def __init__(self, depot, seed):
        self.depot, self.world, self.root = depot, depot.world, depot.world.root
        self.rng = random.Random(seed)
        for name, parent in (("north", "acme"), ("yard", "north"), ("south", "acme")):
            self.world.tenant(name, parent)
        self.world.user("bea", self.world.tenant("buyer"), "company-admin")
        depot.fleet.blueprint("buyer", "fridge", FIELDS, offline_after_seconds=SILENCE)
        self.rooms = [depot.fleet.device(tenant, "room", "Room 1") for tenant in TENANTS[:2]]
        self.fridges = [depot.fridge(f"In {n}", parent=self.rooms[n % 2]) for n in range(3)]
        self.fridges += [depot.fridge(f"At {tenant}", tenant) for tenant in ("yard", "south")]
        self.users = [member(self.world, name, "acme") for name in ("una", "val")]
        self.group = groups.create(self.root, "acme")
        ok(groups.add(self.root, self.group, self.users[0]))
        for user in self.users:
            for tenant in TENANTS[1:]:
                self.world.grant(user, tenant, "member")
        self.visits = []
        rule = {"name": "Restricted", "field": "temperature", "below": 5, "restricted": True}
        ok(self.root.post("/v1/tenants/north/alert-rules", json=rule), 201)
        for step in [self.let_in] + [self.grant] * 5 + [self.report] * 4 + [self.wait, self.report]:
            step()

    def _fridge(self):
        return self.rng.choice(self.fridges)

    def _place(self):
        devices = [f"device:{each}" for each in (*self.rooms, self._fridge())]
        return self.rng.choice([*TENANTS, "acme", *devices])

    def grant(self):
        rng = self.rng
        narrowings = ["", "", "", "", "/fridge", "/fridge@room"]
        names = [name + rng.choice(narrowings) for name in PERMISSIONS if rng.random() < 0.7]
        holder = rng.choice([*self.users, self.group])
        groups.grant(self.root, holder, self._place(), permissions=names)

    def let_in(self):
        """For a little longer than one wait."""
        names = self.rng.sample(PERMISSIONS, 3)
        asked = temporary.ask(
            self.rng.choice(self.users), self._place(), permissions=names, duration_seconds=400
        )
        if asked.is_success:
            self.visits.append(asked.json())
            assert approvals.approve(self.root, asked.json()) == "approved"

    def end_a_visit(self):
        if self.visits:
            temporary.end(self.root, self.visits.pop())

    def revoke(self):
        self.root.delete(groups.grant_path(self.rng.choice(self.users), self._place()))

    def suspend(self):
        user, tenant = self.rng.choice(self.users), self.rng.choice(TENANTS[1:])
        self.root.put(f"/v1/tenants/{tenant}/suspensions/{user.ref}", json={})

    def report(self):
        if self.root.get(f"/v1/devices/{(device := self._fridge())}").is_success:
            self.depot.report(device, self.rng.choice([4, 12]))

    def wait(self):
        self.depot.wait(SILENCE + 1)

    def rename(self):
        self.root.patch(f"/v1/devices/{self._fridge()}", json={"name": f"{self.rng.random():.3}"})

    def relink(self):
        link(self.root, self._fridge(), self.rng.choice(self.rooms))

    def move_device(self):
        with clean_up_held_back():  # what is beneath it follows at the next wait
            device = self.rng.choice([*self.rooms, self._fridge()])
            move(self.root, device, self.rng.choice(TENANTS[:4]))

    def move_tenant(self):
        parent = self.rng.choice(["acme", "north", "south"])
        self.root.post("/v1/tenants/yard/move", json={"parent_id": parent})

    def delete_or_restore(self):
        path = self.rng.choice([f"/v1/devices/{self._fridge()}", "/v1/tenants/south"])
        if not self.root.post(f"{path}/restore").is_success:
            self.root.delete(path)

    def sell(self):
        released = self.root.post(f"/v1/devices/{(device := self._fridge())}/release")
        if released.is_success:
            bought = ok(claim(self.root, "buyer", released.json()))
            self.fridges[self.fridges.index(device)] = bought["id"]

    def step(self):
        names = "grant grant revoke suspend report wait rename relink move_device move_tenant"
        names += " delete_or_restore sell let_in let_in end_a_visit"
        getattr(self, self.rng.choice(names.split()))()

    def expected(self, user, top):
        """By id, from the check and from the routes for one device."""
        items = self.world.items()
        parents = {each.id: each.parent for each in items if isinstance(each, Tenant)}

        def is_inside(tenant):
            return tenant and (tenant == f"tenant:{top}" or is_inside(parents[tenant[7:]]))

        devices = [each for each in items if isinstance(each, Device) and is_inside(each.tenant)]
        checks = [{"permission": p, "resource": d.ref} for d in devices for p in PERMISSIONS]
        answers = ok(user.post("/v1/check/batch", json={"checks": checks})) if checks else {}
        allowed = iter(each["allowed"] for each in answers.get("results", ()))
        rows = {}
        for device in devices:
            may = {name: next(allowed) for name in PERMISSIONS}
            if may[LIST]:
                rows[device.id] = self._row(device.id, may) | self._place_of(user, device)
        return rows

    def _place_of(self, user, device):
        parent = ok(self.root.get(f"/v1/devices/{device.id}"))["parent_id"]
        named = parent and user.may(LIST, f"device:{parent}")
        tenant = ok(self.root.get(f"/v1/tenants/{id_of(device.tenant)}"))
        return {"tenant_name": tenant["name"], "parent_name": "Room 1" if named else None}

    def _row(self, device, may):
        url = f"/v1/devices/{device}"
        seen_at = ok(self.root.get(f"{url}/information"))["last_seen_at"]
        alerts = [each for each in self.root.all(f"{url}/events") if not each["cleared_at"]]
        silent = any(each["silence"] for each in alerts)
        status = "never_seen" if seen_at is None else "offline" if silent else "online"
        alerts = [each for each in alerts if may[DATA] or each["title"] != "Restricted"]
        shows_status = may[DATA] or may[INFORMATION]
        return ok(self.root.get(url)) | {
            "status": status if shows_status else None,
            "last_seen_at": seen_at if shows_status else None,
            "fields": ok(self.root.get(f"{url}/data"))["fields"] if may[DATA] else None,
            "open_alerts": len(alerts) if may[EVENTS] else None,
        }

    def compare(self, user, top):
        """Returns how many rows there were."""
        if user.get(f"/v1/tenants/{top}/fleet").status_code == 404:
            assert not user.may("tenant:read", top)
            return 0
        expected, depot = self.expected(user, top), self.depot
        rows = depot.rows(user, top, limit=self.rng.choice([2, 100]))
        assert (len(rows), {row["id"]: row for row in rows}) == (len(expected), expected)
        wanted = self.rng.choice(FILTERS)
        found = depot.rows(user, top, **wanted)
        assert found == [row for row in rows if passes(row, **wanted)], wanted

        counted = Counter(row["status"] or "unknown" for row in rows)
        counted.update(total=len(rows), alerting=sum(bool(row["open_alerts"]) for row in rows))
        summary = depot.summary(user, top)
        assert summary.pop("complete")
        assert +Counter({name: number or 0 for name, number in summary.items()}) == +counted
        return len(rows)


def passes(row, status=None, alerting=None, blueprint=None, search=""):
    alerts = None if row["open_alerts"] is None else row["open_alerts"] > 0
    pairs = ((status, row["status"]), (alerting, alerts), (blueprint, row["blueprint"]))
    return all(wanted in (None, actual) for wanted, actual in pairs) and search in row["name"]


@pytest.mark.parametrize("seed", some_deep(range(5), 1))
def test_rows_filters_and_counts_agree_with_the_check(depot, seed):
    estate, rows = Estate(depot, seed), 0
    for _ in range(8):
        for _ in range(3):
            estate.step()
        user = estate.rng.choice([*estate.users, *estate.users, depot.admin])
        rows += estate.compare(user, estate.rng.choice(["acme", "acme", "north", "buyer"]))
    assert rows + estate.compare(depot.admin, "acme") > 0
    depot.wait(31)
    assert faults(depot.world.items()) == []


def test_a_table_from_before_the_index_answers_alike_before_and_after_its_migration(depot):
    world, fleet = depot.world, depot.fleet
    warm, late, _ = (depot.fridge(name) for name in ("Fridge 10", "Fridge 9", "Fridge 2"))
    fleet.alias(fleet.network("acme"), warm, "serial-1")
    depot.fridge("Beneath", world.tenant("site", "acme"))
    depot.report(warm, 12)
    ok(depot.admin.post(f"/v1/devices/{late}/events", json={"title": "Dented"}))

    def answers():
        queries = ({"limit": 2}, {"alerting": True}, {"status": "online"}, {"search": "serial-1"})
        return [depot.summary(), *(depot.rows(**query) for query in queries)]

    expected = answers()
    links = [each for each in world.items(Link) if each.pk.startswith(("fleet:", "label:"))]
    table.write_many(deletes=[each.key() for each in (*links, *world.items(Standing | Watch))])
    done = table.get(MigrationState, MigrationState.KEY).done
    world.put(MigrationState(done=[each for each in done if each != migrations.FLEET_INDEX]))
    process.forget(migrations.known_done)
    assert answers() == expected

    depot.report(late)
    ok(depot.admin.patch(f"/v1/devices/{warm}", json={"name": "Fridge 1"}))
    expected = answers()
    assert [(row["status"], row["open_alerts"]) for row in expected[2]] == [("online", 1)] * 2
    assert migration.migrate() == [migrations.FLEET_INDEX]
    assert answers() == expected
    assert faults(world.items()) == []
    depot.wait(SILENCE + 1)
    assert depot.names(status="offline") == ["Fridge 1", "Fridge 9"]
