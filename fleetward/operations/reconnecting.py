"""How a restore gives devices their certificates back, at AWS's pace and with the service open.

- One that the table lists too is kept, and AWS is not asked.
- One from another stack that AWS does not know is listed at once, so that its owner can revoke it,
  and is registered in its turn.
- Any other is withheld, until AWS says that it is active and that no other stage uses it.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from chalicelib import parallel
from chalicelib.devices import broker
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.devices import CertificatePem, Hardware
from fleetward.operations import things
from fleetward.operations.amending import amend
from fleetward.operations.patience import Pace, patiently

_OWED = "unregistered"  # marks a certificate that is listed, and that AWS has yet to be given


class Reconnection:
    def __init__(self, hardware: Mapping[str, Hardware], *, same_stack: bool, rate: float) -> None:
        """`hardware` is the backup's, by id."""
        self._hardware = hardware
        self._same_stack = same_stack
        self._pace = Pace(rate)
        self._before: Mapping[str, Hardware] = {}
        self._in_account: set[str] = set()
        self._arn_prefix = ""
        self.todo = [each for each in hardware.values() if each.certificates]

    def look_at_account(self) -> None:
        # A certificate that the backup's own stack no longer has was revoked, and stays so.
        if self.todo and not self._same_stack:
            self._in_account = set(patiently(things.certificates_in_account))
            self._arn_prefix = patiently(things.certificate_arn_prefix)

    def shut_out_later_ones(self, before: Mapping[str, Hardware]) -> None:
        """`before` is the table's hardware. Call this while it is, for nothing else names them."""
        self._before = before

        def unwanted(hardware: Hardware) -> list[str]:
            restored = self._hardware.get(hardware.id)
            kept = restored.certificates if restored else ()
            return [each["arn"] for key, each in hardware.certificates.items() if key not in kept]

        def shut_out(hardware: Hardware) -> None:
            things.detach(hardware.id, [*unwanted(hardware), *hardware.ended_certificates.values()])
            for certificate_id, arn in hardware.ended_certificates.items():
                broker.shut_out(certificate_id, arn)  # the intent that would have is gone

        changed = [each for each in before.values() if unwanted(each) or each.ended_certificates]
        parallel.each(lambda each: self._pace.run(partial(shut_out, each)), changed)

    def at_first(self, hardware: Hardware) -> Hardware:
        """The backup's hardware, with only the certificates that it is safe to list at once."""
        before = self._before.get(hardware.id)
        listed = {}
        for key, stored in hardware.certificates.items():
            if before and key in before.certificates:
                listed[key] = before.certificates[key]
            elif not self._same_stack and key not in self._in_account:
                listed[key] = stored | {"arn": self._arn_prefix + key, _OWED: True}
        ended = hardware.ended_certificates if self._same_stack else {}
        return hardware.but(certificates=listed, ended_certificates=ended)

    def connect(self, some: Sequence[Hardware]) -> int:
        """Some of `todo`. Returns how many of their certificates are left out."""
        now = patiently(partial(table.get_many, [each.key() for each in some]))
        unsettled = []
        for wanted in some:
            found = now.get(wanted.key())
            listed = found.certificates if isinstance(found, Hardware) else {}
            if any(key not in listed or _OWED in listed[key] for key in wanted.certificates):
                unsettled.append(wanted)
        return sum(parallel.each(lambda each: self._pace.run(partial(self._one, each)), unsettled))

    def _one(self, wanted: Hardware) -> int:
        arns: dict[str, str | None] = {}
        if (found := table.get(Hardware, wanted.key())) is not None:
            for key in wanted.certificates:
                if _OWED in found.certificates.get(key, ()):
                    stored = table.get(CertificatePem, CertificatePem.key_of(wanted.id, key))
                    arns[key] = things.connect(wanted.id, key, stored.pem if stored else None)
                elif key not in found.certificates and found.revision == wanted.revision:
                    arns[key] = things.connect(wanted.id, key, None)
            amend([found], change=partial(_with_outcomes, wanted, arns))
        # In this order, because the service lists a certificate before it attaches it.
        attached = things.attached_certificates(wanted.id)
        found = table.get(Hardware, wanted.key())
        listed = found.certificates if found else {}
        things.detach(wanted.id, [arn for key, arn in attached.items() if key not in listed])
        left_out: list[Key] = [
            CertificatePem.key_of(wanted.id, key) for key in wanted.certificates.keys() - listed
        ]
        table.write_many(deletes=left_out)
        return len(left_out)


def _with_outcomes(wanted: Hardware, arns: Mapping[str, str | None], found: Hardware) -> Hardware:
    listed = dict(found.certificates)
    for key, arn in arns.items():
        # Once its hardware has changed, say by a release, a withheld one may be a former owner's.
        if arn and (key in listed or found.revision == wanted.revision):
            stored = wanted.certificates[key] | {"arn": arn}
            listed[key] = {name: value for name, value in stored.items() if name != _OWED}
        else:
            listed.pop(key, None)
    return found.but(certificates=listed)
