import re
from types import SimpleNamespace

from chalicelib.endpoints.transport import Answer
from fleetward.cli import endpoints
from tests.support.cli import Terminal
from tests.support.endpoints import post  # noqa: F401


def test_an_endpoints_life(world, post, in_process, monkeypatch):  # noqa: F811
    admin = world.user("ada", world.tenant("acme"), "company-admin")
    terminal = Terminal(admin)
    monkeypatch.setattr(
        endpoints, "time", SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: post.run())
    )

    def run(*arguments, **options):
        return terminal("endpoints", *arguments, **options)

    assert "either --mail or --to" in run("create", "Pager", status=2)
    assert "https://" in run("create", "Pager", "--to", "http://example.com", status=1)
    first = run("create", "Pager", "--to", "https://example.com/in", "-p", "audit:read")
    run("create", "On call", "--mail", admin.email, "--topic", "device.offline")
    secrets = re.findall(r"whsec_\S+", first + run("rotate-secret", "pager", "--keep-old", 60))
    assert len(set(secrets)) == 2
    assert "audit:read" in run("show", "Pager")

    assert "Delivered." in run("test", "On call")
    post.answer = lambda request: Answer(500)
    assert "Failed: 500" in run("test", "Pager", status=1)
    [failed] = terminal.json("endpoints", "log", "Pager", "--status", "failed")
    run("replay", "Pager", failed["id"])
    assert "pending" in run("log", "Pager")
    run("replay", "Pager")

    rule = terminal.json("alerts", "add-rule", "Fever", "--field", "heat", "--above", 39)["id"]
    assert "no rule" in run("update", "Pager", "--rule", "Fevre", status=1)
    for name in ("fever", rule):
        assert terminal.json("endpoints", "update", "Pager", "--rule", name)["rule_ids"] == [rule]
    run("update", "Pager", "--off", "--name", "Old pager")
    run("delete", "On call")
    assert re.search(r"STATE.*\nOld pager +webhook +off \(by hand\).*\n$", run("list"))
