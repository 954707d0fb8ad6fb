"""All that a run has changed, in a form that is the same whenever it has done the same."""

import json
import re
from collections import Counter

from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.clients import AccessToken
from chalicelib.store.items.endpoints import Delivery, Round
from chalicelib.store.items.jobs import Job, JobStep
from chalicelib.store.items.system import CursorSecret, RateWindow
from chalicelib.store.items.telemetry import Latest, Reading, RejectionCount
from fleetward.operations import invariants
from tests.support import checkpoint

# Ids, digests and times. Those that a run makes differ once anything has been tried twice.
_MADE_UP = re.compile(
    r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-v]{24,}|\d{10,}"
    r"|\d{4}-\d\d-\d\dT[\d:.]+Z|(?<=intent:)\d+|\d{8}T\d{6}Z|\d{8}(?=%2F)"
)
_TIME = re.compile(r"\d{10,15}|.*Z|\d\d?")
_SHARD = re.compile(r'("audit:(?:in|by)#[^#"]+)#\d+"')
# Limits count attempts, whether or not they succeed. The cursor secret is made on first need. A
# token whose reply was lost is known to nobody, and expires.
_NO_PART_OF_IT = (RateWindow, RejectionCount, CursorSecret, AccessToken, JobStep, Round)
_BOOKKEEPING = ("revision", "call_id", "wrote", "shard", "signing_key", "pem")


class Observer:
    """Compares with how things were when it was made."""

    def __init__(self, rig):
        self._rig = rig
        self._start = checkpoint.Checkpoint()
        self._items = {}
        known = _MADE_UP.findall(json.dumps(list(map(self._raw, self._rows()))))
        self._known = {each for each in known if not _TIME.fullmatch(each)}

    def _rows(self):
        return [row for rows in checkpoint.stored_table().items.values() for row in rows.values()]

    def _raw(self, row):
        return row.to_json()["Attributes"]

    def masked(self, text):
        text = _SHARD.sub(r'\1"', text)
        return _MADE_UP.sub(lambda found: found[0] if found[0] in self._known else "*", text)

    def outcome(self):
        """A count of lines: one for each changed item, each thing at AWS and each message sent."""
        lines = Counter(map(self.masked, (*self._table(), *_cognito(), *_iot(), *_bucket())))
        return lines + Counter({f"told {self.masked(each)}" for each in self._rig.around.told})

    def situation(self):
        """All that decides what happens from here on."""
        around = self._rig.around
        pending = self.masked(str([around.queue, around.deliveries, around.steps, around.waiting]))
        return frozenset(self.outcome().items()), pending

    def _table(self):
        for before, after in self._start.changes():
            item = after or before
            is_lane_or_claim = item.sk.startswith("LATCH#") or item.pk.startswith("rate:")
            if isinstance(item, _NO_PART_OF_IT) or is_lane_or_claim:
                continue
            if after is None:
                yield f"deleted {item.pk} {item.sk}"
                continue
            values = {k: v for k, v in after.attribute_values.items() if k not in _BOOKKEEPING}
            if isinstance(after, Job) and after.kind == "device.erase":
                del values["counts"], values["version"]  # a step that died had erased, uncounted
            if isinstance(after, Job) and after.kind == "command.send_many":
                del values["version"]  # how often it looked for answers depends on when it began
            if values.get("grant_marks"):  # digests of ids, some of them made by this run
                values["grant_marks"] = len(values["grant_marks"].split())
            if isinstance(after, Reading):  # format 1, if ingest could not tell that 2 is safe
                del values["format"]
            if isinstance(after, Latest) and after.unrolled:  # its count only times the rollups
                values["unrolled"] = after.unrolled[1:]
            if isinstance(after, Delivery):  # its log has each attempt, also one that failed
                del values["attempts"], values["failures"], values["version"]
            yield json.dumps(values, sort_keys=True, default=str)

    def entries(self):
        """The actions that the audit log has gained."""
        new = (after for before, after in self._start.changes() if before is None)
        return sorted(each.action for each in new if isinstance(each, AuditEntry))

    def broken_invariants(self):
        rows = self._rows()
        for row in rows:
            if id(row) not in self._items:
                self._items[id(row)] = checkpoint.item_of(row), row  # keeps its id
        return invariants.faults(self._items[id(row)][0] for row in rows)


def _cognito():
    for user in checkpoint.user_pool().users.values():
        email = user.attribute_lookup["email"]
        yield f"user {user.id} {email} enabled={user.enabled} {user.status.value}"


def _iot():
    iot = checkpoint.iot_registry()
    yield from (f"thing {thing.thing_name}" for thing in iot.things.values())
    for certificate in iot.certificates.values():
        ties = (*iot.principal_things, *iot.principal_policies)
        attached = sorted(name for arn, name in ties if arn == certificate.arn)
        yield f"certificate {certificate.certificate_id} {certificate.status} {attached}"


def _bucket():
    return (f"object {name}" for name in checkpoint.stored_files())
