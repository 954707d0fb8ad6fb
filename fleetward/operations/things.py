"""Devices' certificates at AWS IoT. A certificate has the same id in any account."""

from collections.abc import Container, Mapping

from chalicelib.devices import broker
from chalicelib.devices.things import thing_name
from chalicelib.store.items.devices import Hardware
from fleetward.operations import clients


def certificate_pem(certificate_id: str) -> str | None:
    iot = clients.iot()
    try:
        found = iot.describe_certificate(certificateId=certificate_id)["certificateDescription"]
    except iot.exceptions.ResourceNotFoundException:
        return None
    return found["certificatePem"]


def attached_certificates(hardware_id: str) -> dict[str, str]:
    """The id and ARN of each certificate that can connect as this hardware."""
    iot = clients.iot()
    try:
        arns = iot.list_thing_principals(thingName=thing_name(hardware_id))["principals"]
    except iot.exceptions.ResourceNotFoundException:
        return {}
    return {arn.rpartition("/")[2]: arn for arn in arns}


def detach_all_but(hardware_id: str, kept: Container[str]) -> None:
    for certificate_id, arn in attached_certificates(hardware_id).items():
        if certificate_id not in kept:
            clients.iot().detach_thing_principal(thingName=thing_name(hardware_id), principal=arn)


def reconnect(hardware: Hardware, pems: Mapping[str, str]) -> dict[str, str]:
    """Let the hardware's certificates connect, and no others. Returns their ARNs, by id.

    One that AWS does not have is registered from `pems`, if it is there.
    """
    thing = thing_name(hardware.id)
    usable = {
        certificate_id: arn
        for certificate_id in hardware.certificates
        if (arn := _usable(certificate_id, pems.get(certificate_id), thing))
    }
    detach_all_but(hardware.id, usable)
    for certificate_id, arn in usable.items():
        broker.admit(hardware.id, certificate_id, arn)
    return usable


def _usable(certificate_id: str, pem: str | None, thing: str) -> str | None:
    iot = clients.iot()
    try:
        found = iot.describe_certificate(certificateId=certificate_id)["certificateDescription"]
    except iot.exceptions.ResourceNotFoundException:
        if pem is None:
            return None
        made = iot.register_certificate_without_ca(certificatePem=pem, status="ACTIVE")
        return made["certificateArn"]
    arn = found["certificateArn"]
    # Sharing another stage's certificate would let this stage delete it from under that one.
    elsewhere = set(iot.list_principal_things(principal=arn)["things"]) - {thing}
    return arn if found["status"] == "ACTIVE" and not elsewhere else None
