"""Every preset, through the routes: what its label promises, and what it must not allow.

Grants only add up. So one caller who holds every preset that does not promise a call, and is
refused it, shows that none of those presets allows it.
"""

from dataclasses import replace
from fnmatch import filter as matching

import pytest

from chalicelib.authz.catalogue import CATALOGUE
from tests.roles.label_meanings import FOR_ADMINS, FOR_SUPER_ADMINS, MEANINGS
from tests.support.checkpoint import Checkpoint
from tests.support.people import set_grant
from tests.support.presets import PRESETS, labelled
from tests.support.specimens import SPECIMENS
from tests.support.world import ok, refused


def like(name, body, **changes):
    return replace(SPECIMENS[name], body=body, **changes)


def command(kind, **parameters):
    return like("send_command", {"kind": kind, "parameters": parameters})


_NEW = {"parent_id": "<tenant>", "name": "New"}
CALLS = SPECIMENS | {
    "create_tenant[site]": like("create_tenant", _NEW | {"kind": "site"}),
    "create_tenant[system]": like("create_tenant", _NEW | {"kind": "system"}),
    "create_user": like("create_user", {"email": "new@example.com"}),
    "create_client": like("create_client", {"name": "Robot", "role": "member"}),
    "rename_user": like("update_user", {"name": "Renamed"}),
    "overwrite_reading": like("update_data", {"data": {"temperature": 1}}),
    "add_ui_config": like(
        "set_ui_config", {"config": {}}, path={"tenant_id": "<site>", "audience": "all"}
    ),
    "message": command("message", text="Hello"),
    "control": command("control", output=1),
    "reset": command("reset"),
    "flash": command("flash", file_id="<file>"),
    "set_server": command("set_server", url="https://manage.example.com"),
}
# To link a device, one must also be able to tell what it is.
ALONG_WITH = {"link_device": ["device:read"]}

EXTERNAL = [name for name, entry in CATALOGUE.items() if entry.external]
WORDS = {
    (group, label): words.split()
    for group, labels in MEANINGS.items()
    for label, words in labels.items()
}
PROMISED = {key: {word for word in words if ":" not in word} for key, words in WORDS.items()}


class Holder:
    """A member of the specimens' company, whose permissions are swapped for each call."""

    def __init__(self, specimens):
        self._specimens, self._company = specimens, specimens.company
        self.tenant = self._company["tenant"]
        self.caller = specimens.world.user("holder", self.tenant, "member")
        self._start = Checkpoint()

    def carried(self, keys, blueprint="cow_type", place="barn_type"):
        names = {"blueprint": self._company[blueprint], "place": self._company[place]}
        return [name for group, label in keys for name in labelled(group, label, **names)]

    def hold(self, permissions=(), role="member"):
        self._start.restore()
        self._specimens.world.grant(self.caller, self.tenant, role, permissions)

    def can(self, call):
        reply = self._specimens.send(CALLS[call], self.caller)
        assert reply.is_success or reply.status_code in (403, 404), f"{call}: {reply.text}"
        return reply.is_success and not (reply.content and reply.json().get("items") == [])


@pytest.fixture
def holder(specimens):
    return Holder(specimens)


def test_every_preset_that_fits_in_a_role_has_its_meaning_stated():
    assert WORDS.keys() == {key for key, preset in PRESETS.items() if not preset.reserved}


def test_no_preset_allows_what_its_label_does_not_promise(holder):
    narrowed = [key for key in PROMISED if PRESETS[key].parameters]
    placed = [key for key in narrowed if "place" in PRESETS[key].parameters]
    elsewhere = holder.carried(narrowed, blueprint="tracker_type")
    elsewhere += holder.carried(placed, place="tracker_type")
    allowed = {}
    for call in sorted({*FOR_ADMINS, *FOR_SUPER_ADMINS}.union(*PROMISED.values())):
        others = [key for key, promised in PROMISED.items() if call not in promised]
        holder.hold(holder.carried(others) + elsewhere)
        if holder.can(call):
            allowed[call] = [
                key for key in others if holder.hold(holder.carried([key])) or holder.can(call)
            ]
    assert allowed == {}


def test_each_preset_alone_allows_what_its_label_promises(holder, sample):
    promises = [(key, call) for key, promised in PROMISED.items() for call in sorted(promised)]
    broken = []
    for key, call in sample(promises, 20):
        holder.hold(holder.carried([key]) + ALONG_WITH.get(call, []))
        if not holder.can(call):
            broken.append((key, call))
    assert broken == []


def test_other_services_are_told_exactly_what_each_label_promises(holder):
    def told(keys):
        holder.hold(holder.carried(keys))
        asked = {"resource": f"tenant:{holder.tenant}"}
        held = ok(holder.caller.get("/v1/access/permissions", params=asked))["permissions"]
        return set(held).intersection(EXTERNAL)

    promised = {
        key: {name for word in words for name in matching(EXTERNAL, word)}
        for key, words in WORDS.items()
    }
    some = {key: names for key, names in promised.items() if names}
    assert {key: told([key]) for key in some} == some
    assert told(promised.keys() - some.keys()) == set()


def test_the_reserved_presets_come_with_an_admin_role_and_no_other_way(holder, specimens):
    root = specimens.world.root
    for key in PRESETS.keys() - WORDS.keys():
        refusal = set_grant(root, holder.tenant, holder.caller, permissions=holder.carried([key]))
        refused(refusal, 400, field="permissions")
    for call in (*FOR_ADMINS, *FOR_SUPER_ADMINS):
        holder.hold(role="company-admin")
        assert holder.can(call) == (call in FOR_ADMINS), call
