from chalicelib.authz.refs import device_ref
from chalicelib.devices import certificates, hardware
from chalicelib.devices.schemas import CertificateRecord, IssuedCertificate, NewCertificate
from chalicelib.errors import NotFound
from chalicelib.store.items.devices import Hardware
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Certificates")

_ISSUES = needs("device:issueCredentials", on=DEVICE)


def _hardware(call: Call, device_id: str) -> Hardware:
    return hardware.behind(call, call.access.device(device_ref(device_id)))


def _without(call: Call, old: Hardware, certificate_id: str, field: str | None) -> Hardware:
    if certificate_id not in old.certificates:
        raise NotFound("certificate", field=field)
    return certificates.end(call, old, [certificate_id])


@api.post(
    "/v1/devices/{device_id}/certificates",
    _ISSUES,
    action="certificate.issue",
    status=201,
    shows_secret=True,
)
def issue_certificate(call: Call, device_id: str, body: NewCertificate) -> IssuedCertificate:
    """Issue a certificate that reaches this device's topics and no others.

    To rotate with no gap, issue one, install it, and then revoke the old one.
    """
    old = _hardware(call, device_id)
    rest = _without(call, old, body.replaces, "replaces") if body.replaces else old
    new, issued = certificates.issue(call, rest, "owner", body.csr)
    call.write.save(old, new)
    call.audit(
        "certificate.issue",
        device_ref(device_id),
        device_ref(device_id),
        before=certificates.record(old, body.replaces) if body.replaces else None,
        after=certificates.record(new, issued.id),
    )
    return issued


@api.get("/v1/devices/{device_id}/certificates", _ISSUES)
def list_certificates(call: Call, device_id: str, query: PageQuery) -> Page[CertificateRecord]:
    """The certificates that are in force, oldest first."""
    found = _hardware(call, device_id)
    order = sorted([each["created_at"], key] for key, each in found.certificates.items())
    return call.page(
        query,
        lambda after: (
            (position, certificates.record(found, position[1]))
            for position in order
            if after is None or position > after
        ),
    )


@api.delete(
    "/v1/devices/{device_id}/certificates/{certificate_id}", _ISSUES, action="certificate.revoke"
)
def revoke_certificate(call: Call, device_id: str, certificate_id: str) -> None:
    """Revoke a certificate for good. From this moment, nothing sent with it is stored."""
    old, ref = _hardware(call, device_id), device_ref(device_id)
    call.write.save(old, _without(call, old, certificate_id, None))
    call.audit("certificate.revoke", ref, ref, before=certificates.record(old, certificate_id))
