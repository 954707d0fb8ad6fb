"""Hardware as it enters and leaves devices, and the claim codes that let it."""

import hmac
import secrets

from chalicelib import clock, limits
from chalicelib.devices import broker, certificates
from chalicelib.devices.schemas import Claimable
from chalicelib.errors import Conflict, NotFound
from chalicelib.ids import digest, new_id
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.tree import Device
from chalicelib.store.transaction import Stale
from chalicelib.store.work import Work
from chalicelib.web.call import Call

# Crockford's base 32: people read these off labels. Sixteen letters make 80 bits.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_MISREADINGS = str.maketrans("OIL", "011")
_GUESSES = "wrong_claim_codes"
_GUESSING_WINDOW = 15 * clock.MINUTE


def get(work: Work, hardware_id: str | None) -> Hardware | None:
    return work.read.get(Hardware, Hardware.key_of(hardware_id)) if hardware_id else None


def of_device(work: Work, device: Device) -> Hardware | None:
    hardware = get(work, device.hardware_id)
    if hardware is not None and hardware.device != device.ref:
        raise Stale(f"{device.ref} has lost its hardware since it was read")
    return hardware


def behind(work: Work, device: Device) -> Hardware:
    hardware = of_device(work, device)
    if hardware is None:
        raise Conflict(
            "This device has no hardware. Replace it to give it some.", code="no_hardware"
        )
    return hardware


def _code_digest(hardware_id: str, code: str) -> str:
    letters = "".join(filter(str.isalnum, code.upper())).translate(_MISREADINGS)
    return digest(f"{hardware_id}#{letters}")


def with_new_code(hardware: Hardware) -> tuple[Hardware, Claimable]:
    code = "-".join("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(4))
    coded = hardware.but(claim_code_digest=_code_digest(hardware.id, code))
    return coded, Claimable(hardware_id=hardware.id, claim_code=code)


def require_by_code(call: Call, hardware_id: str, code: str | None) -> Hardware:
    """An id that is unknown, claimed or deleted looks just like a wrong code."""
    # Counted first and given back if right, so that guesses sent together are all counted.
    call.limit_rate(_GUESSES, call.actor, limits.WRONG_CLAIM_CODES, _GUESSING_WINDOW)
    hardware = get(call, hardware_id)
    stored = hardware.claim_code_digest if hardware and hardware.deleted_at is None else None
    matches = hmac.compare_digest(stored or "", _code_digest(hardware_id, code or ""))
    if hardware is None or not matches:
        raise NotFound("unclaimed device with this hardware id and claim code")
    call.forgive_attempt(_GUESSES, call.actor, _GUESSING_WINDOW)
    return hardware


def put_behind(work: Work, device: Device, old: Hardware | None) -> Hardware:
    """Stage hardware as this device's. With none given, a new id is made."""
    if old is None:
        new = Hardware(id=new_id(), created_at=work.now)
    else:
        # The thing keeps its topics, so no listener and no command from before may be left there.
        for certificate_id, arn in old.ended_certificates.items():
            broker.shut_out(certificate_id, arn)
        broker.disconnect(old.id, drop_queued=True)
        new = old.but(readings_from=work.now, claim_code_digest=None, released_by=None)
    taken = new.but(state="claimed", device=device.ref, blueprint=device.blueprint)
    return work.write.save(old, taken)


def _vacated(hardware: Hardware) -> Hardware:
    return hardware.but(device=None, second_hand=True)


def release(work: Work, old: Hardware, tenant: str) -> Claimable:
    owners = [key for key, each in old.certificates.items() if each["issuer"] == "owner"]
    new, claimable = with_new_code(certificates.end(work, old, owners))
    work.write.save(old, _vacated(new).but(state="released", released_by=tenant))
    return claimable


def retire(work: Work, old: Hardware) -> None:
    """Lock it out. Only registering it again, if its id was issued, brings it back."""
    new = certificates.end(work, old, list(old.certificates))
    blank = _vacated(new).but(state="retired", blueprint=None, product_id=None, details={})
    work.write.save(old, blank)
    if not old.certificates:
        work.then(certificates.CLEAR_HARDWARE, {"hardware_id": old.id})
