import base64

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from chalicelib import aws, clock, limits
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.system import Intent
from tests.support.fleet import at_aws, clean_up_held_back, is_heard
from tests.support.world import ok, refused


def csr(key=None, name="device"):
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateSigningRequestBuilder().subject_name(subject)
    signed = builder.sign(key or ec.generate_private_key(ec.SECP256R1()), hashes.SHA256())
    return signed.public_bytes(serialization.Encoding.PEM).decode()


def with_broken_signature(pem):
    first, *middle, last = pem.splitlines()
    der = bytearray(base64.b64decode("".join(middle)))
    der[-1] ^= 1
    return f"{first}\n{base64.encodebytes(der).decode()}{last}\n"


@pytest.fixture
def cow(fleet):
    return fleet.device("acme", "cow")


@pytest.fixture
def path(cow):
    return f"/v1/devices/{cow}/certificates"


def test_a_key_is_shown_once_and_a_certificate_rotates_and_is_revoked(world, cow, path):
    root, once = world.root, {"Idempotency-Key": "first"}
    first = ok(root.post(path, headers=once), 201)
    refused(root.post(path, headers=once), 409, "already_done")
    assert "PRIVATE KEY" in first["private_key"]
    assert not any("PRIVATE KEY" in str(item.serialize()) for item in world.items())
    assert at_aws(first) == "ACTIVE"
    thing = first["connection"]["thing_name"]
    (arn,) = aws.iot().list_thing_principals(thingName=thing)["principals"]
    assert len(aws.iot().list_attached_policies(target=arn)["policies"]) == 1
    assert is_heard(root, cow, first)

    second = ok(root.post(path, json={"csr": csr(), "replaces": first["id"]}), 201)
    assert (second["private_key"], second["connection"]) == (None, first["connection"])
    assert [each["id"] for each in root.all(path)] == [second["id"]]
    assert (at_aws(first), is_heard(root, cow, first)) == (None, False)
    assert is_heard(root, cow, second)

    with clean_up_held_back():
        ok(root.delete(f"{path}/{second['id']}"), 204)
    assert (at_aws(second), is_heard(root, cow, second)) == ("ACTIVE", False)
    world.sweep()
    assert (at_aws(second), world.items(Intent)) == (None, [])
    assert world.items(Hardware)[0].ended_certificates == {}
    refused(root.delete(f"{path}/{second['id']}"), 404)


def test_a_bad_request_is_refused_before_aws_hears_of_it(world, path, aws_calls):
    weak = (rsa.generate_private_key(65537, 1024), ec.generate_private_key(ec.SECP256K1()))
    for bad in ("", "not PEM é", with_broken_signature(csr()), *map(csr, weak)):
        refused(world.root.post(path, json={"csr": bad}), 400, field="csr")
    refused(world.root.post(path, json={"replaces": "nothing"}), 404, field="replaces")
    assert not [name for name in aws_calls.names if "Certificate" in name]


def test_a_copied_csr_or_a_certificate_id_reaches_nothing_of_another_tenant(
    world, fleet, cow, path
):
    thing = ok(world.root.get(f"/v1/devices/{cow}/information"))["connection"]["thing_name"]
    request = {"csr": csr(name=thing)}
    theirs = ok(world.root.post(path, json=request), 201)
    bo = world.user("bo", world.tenant("other"), "company-admin")
    own_path = f"/v1/devices/{fleet.device('other')}/certificates"

    copy = ok(bo.post(own_path, json=request), 201)
    assert copy["id"] != theirs["id"]
    assert copy["connection"]["thing_name"] != thing
    assert not is_heard(world.root, cow, theirs | {"id": copy["id"]})
    refused(bo.delete(f"{own_path}/{theirs['id']}"), 404)
    refused(bo.post(own_path, json={"replaces": theirs["id"]}), 404)
    assert is_heard(world.root, cow, theirs)


def test_a_certificate_whose_change_fails_can_do_nothing_and_is_deleted(
    world, cow, path, aws_calls
):
    ada, made = world.user("ada", "acme", "company-admin"), []

    def lose_the_right(operation, parameters, send):
        reply = send()
        if operation == "CreateKeysAndCertificate":
            made.append({"id": reply["certificateId"], "arn": reply["certificateArn"]})
            world.grant(ada, "acme", "member")
        return reply

    aws_calls.interfere = lose_the_right
    refused(ada.post(path), 403)
    (orphan,) = made
    assert at_aws(orphan) == "INACTIVE"
    assert aws.iot().list_principal_things(principal=orphan["arn"])["things"] == []
    assert world.root.all(path) == []
    world.advance(clock.HOUR)
    assert world.sweep() == {"IntentsSwept": 1, "IntentsFailed": 0}
    assert at_aws(orphan) is None


def test_one_revoked_before_it_was_admitted_never_becomes_active(
    world, fleet, cow, path, aws_calls
):
    with clean_up_held_back():
        certificate = fleet.certificate(cow)
        ok(world.root.delete(f"{path}/{certificate['id']}"))
    assert world.sweep() == {"IntentsSwept": 2, "IntentsFailed": 0}
    assert at_aws(certificate) is None
    assert "AttachPolicy" not in aws_calls.names


def test_certificates_are_limited_in_number_but_can_still_rotate(world, fleet, cow, path):
    ids = [fleet.certificate(cow)["id"] for _ in range(limits.CERTIFICATES_PER_DEVICE)]
    refused(world.root.post(path), 400, limit="certificates_per_device")
    newest = ok(world.root.post(path, json={"replaces": ids[0]}), 201)["id"]
    assert [each["id"] for each in world.root.all(path, limit=2)] == [*ids[1:], newest]
