"""Copies each certificate from AWS IoT into the table, so that no backup has to ask for it."""

from collections.abc import Sequence
from functools import partial

from chalicelib import parallel
from chalicelib.store import table
from chalicelib.store.items.devices import CertificatePem, Hardware
from fleetward.operations import things
from fleetward.operations.patience import Pace
from fleetward.operations.steps import Step

_PACE = Pace(things.CALLS_PER_SECOND)


def _copy(hardware_id: str, certificate_id: str) -> None:
    if (pem := _PACE.run(partial(things.certificate_pem, certificate_id))) is not None:
        table.put(CertificatePem(hardware_id=hardware_id, id=certificate_id, pem=pem))


def _apply(page: Sequence[Hardware]) -> None:
    wanted = {
        CertificatePem.key_of(hardware.id, key): (hardware.id, key)
        for hardware in page
        for key in hardware.certificates
    }
    stored = table.get_many(wanted)
    parallel.each(lambda key: _copy(*wanted[key]), [key for key in wanted if key not in stored])


STEP = Step("certificate_pems", (Hardware,), _apply)
