"""A certificate is in force exactly while its hardware lists it. AWS IoT follows that list."""

from typing import Literal

from chalicelib import clock, limits
from chalicelib.devices import broker
from chalicelib.devices.schemas import CertificateRecord, IssuedCertificate
from chalicelib.errors import Invalid, OverLimit, Unavailable
from chalicelib.ids import new_id
from chalicelib.store import outbox, table
from chalicelib.store.items.devices import CertificatePem, Hardware
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import Work, until_fresh

SETTLE = "devices.settle_certificate"
CLEAR_HARDWARE = "devices.clear_hardware"

# Longer than any request can run.
_ABANDONED_AFTER = 15 * clock.MINUTE
_MOST_AWAITING_DELETION = 20
_CURVES = ("secp256r1", "secp384r1", "secp521r1")


def record(hardware: Hardware, certificate_id: str) -> CertificateRecord:
    stored = hardware.certificates[certificate_id]
    return CertificateRecord(
        id=certificate_id, issuer=stored["issuer"], created_at=stored["created_at"]
    )


def _check_csr(csr: str, field: str) -> None:
    # Imported here because it takes a while, and few requests need it.
    from cryptography import x509
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric import ec, rsa

    try:
        request = x509.load_pem_x509_csr(csr.encode())
        key, signed = request.public_key(), request.is_signature_valid
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise Invalid("This is not a certificate signing request in PEM.", field=field) from None
    if not signed:
        raise Invalid("This request is not signed by its own key.", field=field)
    strong_rsa = isinstance(key, rsa.RSAPublicKey) and key.key_size >= 2048
    if not strong_rsa and not (
        isinstance(key, ec.EllipticCurvePublicKey) and key.curve.name in _CURVES
    ):
        raise Invalid(
            "The key must be RSA of at least 2048 bits, or on the curve P-256, P-384 or P-521.",
            field=field,
        )


def issue(
    work: Work, hardware: Hardware, issuer: Literal["manufacturer", "owner"], csr: str | None
) -> tuple[Hardware, IssuedCertificate]:
    """The hardware with one more certificate, for the caller to save. Check all else first.

    Nothing in a CSR but its key is used: only the hardware decides the thing and the topics.
    """
    if csr is not None:
        _check_csr(csr, "csr" if issuer == "owner" else "certificate.csr")
    if len(hardware.certificates) >= limits.CERTIFICATES_PER_DEVICE:
        raise OverLimit(
            f"A device has at most {limits.CERTIFICATES_PER_DEVICE} certificates. Revoke one.",
            limit="certificates_per_device",
        )
    if len(hardware.ended_certificates) >= _MOST_AWAITING_DELETION:
        raise Unavailable("AWS IoT is still deleting earlier certificates.", retry_after=60)
    connection = broker.connection(hardware.id)
    made = broker.make(csr)
    payload = {"hardware_id": hardware.id, "certificates": {made.id: made.arn}}
    # Unless the change commits, this is left behind, and deletes the certificate.
    undo = outbox.intend(SETTLE, payload, work.now + _ABANDONED_AFTER).but(revision=new_id())
    table.put(undo)
    work.write.delete(undo)
    work.then(SETTLE, payload)
    work.write.create(CertificatePem(hardware_id=hardware.id, id=made.id, pem=made.pem))
    stored = {"arn": made.arn, "issuer": issuer, "created_at": work.now}
    new = hardware.but(certificates=hardware.certificates | {made.id: stored})
    return new, IssuedCertificate(
        **dict(record(new, made.id)),
        certificate_pem=made.pem,
        private_key=made.private_key,
        connection=connection,
    )


def end(work: Work, hardware: Hardware, certificate_ids: list[str]) -> Hardware:
    """The hardware without these certificates, for the caller to save."""
    ended = {key: hardware.certificates[key]["arn"] for key in certificate_ids}
    if ended:
        work.then(SETTLE, {"hardware_id": hardware.id, "certificates": ended})
    return hardware.but(
        certificates={k: v for k, v in hardware.certificates.items() if k not in ended},
        ended_certificates=hardware.ended_certificates | ended,
    )


def _stored(hardware_id: str) -> Hardware:
    return table.get(Hardware, Hardware.key_of(hardware_id)) or Hardware(id=hardware_id)


@outbox.handles(SETTLE)
def settle(payload: outbox.Payload) -> None:
    """Make these certificates at AWS what the table says now, whatever it said before."""
    hardware_id, arns = payload["hardware_id"], payload["certificates"]
    for certificate_id in arns.keys() & _stored(hardware_id).certificates:
        broker.admit(hardware_id, certificate_id, arns[certificate_id])
    # Read again, since one may have been revoked while it was being admitted.
    hardware = _stored(hardware_id)
    ended = [key for key in arns if key not in hardware.certificates]
    for certificate_id in ended:  # all of them, before any deletion can fail
        broker.shut_out(certificate_id, arns[certificate_id])
    if arns.keys() & hardware.ended_certificates:  # one that never committed was never used
        broker.disconnect(hardware_id)
    for certificate_id in ended:
        broker.delete(hardware_id, certificate_id, arns[certificate_id])
    if ended:
        table.write_many(deletes=[CertificatePem.key_of(hardware_id, key) for key in ended])
        until_fresh(lambda: _forget(hardware_id, ended))


@outbox.handles(CLEAR_HARDWARE)
def clear_hardware(payload: outbox.Payload) -> None:
    until_fresh(lambda: _forget(payload["hardware_id"], []))


def _forget(hardware_id: str, deleted: list[str]) -> None:
    """Drop deleted certificates, and with the last of them a retired id that nobody was issued."""
    old = table.get(Hardware, Hardware.key_of(hardware_id))
    if old is None:
        return
    waiting = {key: arn for key, arn in old.ended_certificates.items() if key not in deleted}
    transaction = Transaction()
    if old.state == "retired" and old.issued_to is None and not waiting:
        broker.delete_thing(hardware_id)
        transaction.delete(old)
    elif waiting != old.ended_certificates:
        transaction.save(old, old.but(ended_certificates=waiting))
    transaction.commit()
