"""Certificates and things at AWS IoT. All but `make` are safe to repeat."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from botocore.exceptions import ClientError

from chalicelib import aws
from chalicelib.devices import things
from chalicelib.devices.schemas import Connection, Topics
from chalicelib.errors import Invalid
from chalicelib.settings import settings


class Made(NamedTuple):
    id: str
    arn: str
    pem: str
    private_key: str | None


@contextlib.contextmanager
def _unless(code: str = "ResourceNotFoundException") -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        if aws.error_code(error) != code:
            raise


def connection(hardware_id: str) -> Connection:
    ca_file = settings().mqtt_ca_file
    return Connection(
        endpoint=aws.iot_data_host(),
        port=settings().mqtt_port,
        ca_pem=Path(ca_file).read_text(encoding="ascii") if ca_file else None,
        thing_name=things.thing_name(hardware_id),
        topics=Topics(
            readings=things.topic(hardware_id, "readings"),
            direct_readings=things.direct_topic(hardware_id),
            acks=things.topic(hardware_id, "acks"),
            commands=things.topic(hardware_id, "commands"),
        ),
    )


def make(csr: str | None) -> Made:
    """A certificate that can do nothing: it is inactive, and has no policy and no thing."""
    if csr is None:
        keyed = aws.iot().create_keys_and_certificate(setAsActive=False)
        key = keyed["keyPair"]["PrivateKey"]
        return Made(keyed["certificateId"], keyed["certificateArn"], keyed["certificatePem"], key)
    with _unless("InvalidRequestException"):
        made = aws.iot().create_certificate_from_csr(
            certificateSigningRequest=csr, setAsActive=False
        )
        return Made(made["certificateId"], made["certificateArn"], made["certificatePem"], None)
    raise Invalid("AWS IoT refused this certificate signing request.", field="csr")


def admit(hardware_id: str, certificate_id: str, arn: str) -> None:
    thing = things.thing_name(hardware_id)
    with _unless("ResourceAlreadyExistsException"):
        aws.iot().create_thing(thingName=thing)
    aws.iot().attach_thing_principal(thingName=thing, principal=arn)
    aws.iot().attach_policy(policyName=settings().iot_policy, target=arn)
    aws.iot().update_certificate(certificateId=certificate_id, newStatus="ACTIVE")


def shut_out(certificate_id: str, arn: str) -> None:
    with _unless():
        aws.iot().update_certificate(certificateId=certificate_id, newStatus="INACTIVE")
        aws.iot().detach_policy(policyName=settings().iot_policy, target=arn)


def disconnect(hardware_id: str, *, drop_queued: bool = False) -> None:
    """Left alone, a connection outlives its certificate by some minutes."""
    with _unless():
        aws.iot_data().delete_connection(
            clientId=things.thing_name(hardware_id), cleanSession=drop_queued
        )


def delete(hardware_id: str, certificate_id: str, arn: str) -> None:
    """For one that is shut out. AWS detaches a thing in its own time, so this may fail at first."""
    with _unless():
        aws.iot().detach_thing_principal(thingName=things.thing_name(hardware_id), principal=arn)
    with _unless():
        aws.iot().delete_certificate(certificateId=certificate_id, forceDelete=True)


def delete_thing(hardware_id: str) -> None:
    with _unless():
        aws.iot().delete_thing(thingName=things.thing_name(hardware_id))
