import pytest

from tests.support.approvals import approve
from tests.support.cli import Terminal

pytestmark = pytest.mark.usefixtures("in_process")


def test_support_asks_by_reference_and_the_owner_reads_lists_and_ends_it(world):
    farm = world.tenant("farm", world.tenant("vendor"), "site")
    pump = world.bare_device("pump", farm)
    sam, olga = world.user("sam", "vendor", "member"), world.user("olga", farm, "owner")
    support, owner = Terminal(sam), Terminal(olga)
    asking = ("access", "request", pump, "-p", "device:reset", "--reason", "Ticket 4711", "--for")
    assert "like 45m" in support(*asking, "90", status=2)
    request = support.json(*asking, "1h30m")
    assert request["temporary_access"]["duration_seconds"] == 5400
    assert all(each in owner("access", "requests") for each in (request["id"], sam.email, "4711"))
    shown = owner("requests", "show", request["id"])
    assert all(each in shown for each in ("1:30:00", "Ticket 4711", "+ device:reset"))

    assert approve(olga, request) == "approved"
    assert [each["kind"] for each in support.json("access", "list")] == ["direct", "temporary"]
    assert request["id"] in owner("access", "list", sam.ref)
    assert owner("access", "end", request["id"]) == "Ended.\n"
    assert not sam.may("device:reset", pump)
