import csv
import io

from chalicelib import limits
from chalicelib.store import table
from chalicelib.store.items.people import Profile
from fleetward.files.export import without_formula_guard
from tests.support.world import ok, refused

PATH = "/v1/tenants/branch/access-review"


def test_a_review_shows_the_subtree_and_only_the_effect_of_what_lies_above(world):
    world.tenant("site", world.tenant("branch", world.tenant("region", world.tenant("holding"))))
    boss = world.user("boss", "holding", world.role("secret", ["device:read/hidden", "file:add"]))
    world.grant(boss, "region", permissions=["audit:read"])
    world.user("idle", "holding", "member")
    world.user("sibling", world.tenant("other", "region"), "owner")
    ada = world.user("ada", "branch", permissions=["access:review"])
    bo = world.user("bo", "site", world.role("hand", ["device:read"]), expires_at=1)
    world.grant(bo, world.bare_device("pump", "site"), permissions=["device:reset"])

    rows = ada.all(PATH, limit=2)
    assert [(row["name"], row["scope"], row["status"]) for row in rows[:3]] == [
        ("ada", "tenant:branch", "live"),
        ("bo", "tenant:site", "expired"),
        ("bo", "device:pump", "membership_inactive"),
    ]
    assert rows[1]["role_permissions"] == ["device:read"]
    inherited = {row["principal"]: row["permissions"] for row in rows[3:] if row["inherited"]}
    assert (len(rows), set(inherited)) == (5, {boss.ref, world.root.ref})
    assert inherited[boss.ref] == ["audit:read", "device:read/*", "file:add"]
    for text in (str(rows), ada.get(PATH, params={"format": "csv"}).text):
        assert not [w for w in ("holding", "region", "secret", "hidden", "boss") if w in text]
    assert {"tenant:holding", "tenant:region"} < {row["scope"] for row in world.root.all(PATH)}
    refused(bo.get("/v1/tenants/site/access-review"), 403, permission="access:review")
    refused(ada.get("/v1/tenants/region/access-review"), 404)


def test_the_csv_is_whole_or_says_so_and_no_cell_is_a_formula(world, monkeypatch):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "＝1", "'=1", 'Zoë "Z", a;=b']
    world.tenant("branch")
    world.change("branch", name="=cmd()")
    for n, name in enumerate(names):
        user = world.user(f"u{n}", "branch", "end-user", ["file:add", "file:read"])
        world.put(table.get(Profile, Profile.key_of(user.ref)).but(name=name))

    reply = world.root.get(PATH, params={"format": "csv"})
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert "x-next-cursor" not in reply.headers
    rows = list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))
    assert not [c for row in rows for c in row.values() if c.lstrip().startswith(tuple("=+-@＝"))]
    assert sorted(without_formula_guard(row["name"]) for row in rows) == sorted([*names, "root"])
    assert rows[0]["permissions"] == "file:add file:read"
    assert [row["principal"] for row in rows] == [
        r["principal"] for r in ok(world.root.get(PATH))["items"]
    ]

    monkeypatch.setattr(limits, "REVIEW_CSV_ROWS", 4)
    refused(world.root.get(PATH, params={"format": "csv"}), 400, limit="review_csv_rows")
    joined, params = b"", {"format": "csv", "limit": 4}
    while params.get("cursor", "") is not None:
        page = world.root.get(PATH, params=params)
        joined, params["cursor"] = joined + page.content, page.headers.get("x-next-cursor")
    assert joined == reply.content
