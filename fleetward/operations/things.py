"""Devices' certificates at AWS IoT. A certificate has the same id in any account."""

import contextlib
from collections.abc import Iterable

from chalicelib.devices.things import thing_name
from chalicelib.settings import settings
from fleetward.operations import clients

# AWS allows most of these calls ten a second, each, and the service needs some of that.
CALLS_PER_SECOND = 9


def certificate_pem(certificate_id: str) -> str | None:
    iot = clients.iot()
    try:
        found = iot.describe_certificate(certificateId=certificate_id)["certificateDescription"]
    except iot.exceptions.ResourceNotFoundException:
        return None
    return found["certificatePem"]


def certificates_in_account() -> dict[str, str]:
    """The status of each."""
    pages = clients.iot().get_paginator("list_certificates")
    listed = pages.paginate(PaginationConfig={"PageSize": 250})
    return {
        each["certificateId"]: each["status"] for page in listed for each in page["certificates"]
    }


def certificate_arn_prefix() -> str:
    policy = clients.iot().get_policy(policyName=settings().iot_policy)["policyArn"]
    return f"{policy.partition(':policy/')[0]}:cert/"


def attached_certificates(hardware_id: str) -> dict[str, str]:
    """The id and ARN of each certificate that can connect as this hardware."""
    iot = clients.iot()
    try:
        arns = iot.list_thing_principals(thingName=thing_name(hardware_id))["principals"]
    except iot.exceptions.ResourceNotFoundException:
        return {}
    return {arn.rpartition("/")[2]: arn for arn in arns}


def detach(hardware_id: str, arns: Iterable[str]) -> None:
    iot = clients.iot()
    for arn in arns:
        with contextlib.suppress(iot.exceptions.ResourceNotFoundException):
            iot.detach_thing_principal(thingName=thing_name(hardware_id), principal=arn)


def connect(hardware_id: str, certificate_id: str, pem: str | None) -> str | None:
    """Let a certificate connect as this hardware. Returns its ARN, or None if it may not.

    One that AWS does not have is registered from `pem`. None is ever made active again.
    """
    iot, thing = clients.iot(), thing_name(hardware_id)
    arn = _registered(pem) or _usable(certificate_id, thing)
    if arn is not None:
        with contextlib.suppress(iot.exceptions.ResourceAlreadyExistsException):
            iot.create_thing(thingName=thing)
        try:
            iot.attach_thing_principal(thingName=thing, principal=arn)
            iot.attach_policy(policyName=settings().iot_policy, target=arn)
        except iot.exceptions.ResourceNotFoundException:
            return None  # it was revoked this moment
    return arn


def _registered(pem: str | None) -> str | None:
    iot = clients.iot()
    if pem is not None:
        # One that AWS finds invalid, having expired say, must not hold up the rest.
        invalid = iot.exceptions.CertificateValidationException
        with contextlib.suppress(iot.exceptions.ResourceAlreadyExistsException, invalid):
            made = iot.register_certificate_without_ca(certificatePem=pem, status="ACTIVE")
            return made["certificateArn"]
    return None


def _usable(certificate_id: str, thing: str) -> str | None:
    iot = clients.iot()
    try:
        found = iot.describe_certificate(certificateId=certificate_id)["certificateDescription"]
    except iot.exceptions.ResourceNotFoundException:
        return None
    arn = found["certificateArn"]
    # Sharing another stage's certificate would let this stage delete it from under that one.
    elsewhere = set(iot.list_principal_things(principal=arn)["things"]) - {thing}
    return arn if found["status"] == "ACTIVE" and not elsewhere else None
