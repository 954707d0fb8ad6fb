"""A small farm, made through the routes, that with its parts holds every kind of item."""

import base64
import importlib
import json
import pkgutil
import uuid
from dataclasses import dataclass

import app
from chalicelib import aws, clock
from chalicelib.files.bucket import object_key
from chalicelib.settings import settings
from tests.operations import farm_parts
from tests.support import approvals, people
from tests.support.fleet import Fleet, claim
from tests.support.world import Caller, ok

FIRMWARE = b"\x00firmware\xff"


@dataclass
class Farm:
    company: str
    site: str
    barn: str
    cow: str
    network: str
    file: str
    certificate: dict
    client: dict
    waiting: dict
    admin: Caller
    farmhand: Caller
    suspended: Caller
    deleted: Caller


def publish(certificate, **reading):
    envelope = {
        "topic": certificate["connection"]["topics"]["readings"],
        "principal": certificate["id"],
        "received_at": clock.now(),
        "payload": base64.b64encode(json.dumps(reading).encode()).decode(),
    }
    record = {
        "messageId": str(uuid.uuid4()),
        "receiptHandle": "receipt",
        "attributes": {"SentTimestamp": str(clock.now()), "ApproximateReceiveCount": "1"},
        "body": json.dumps(envelope),
    }
    assert app.ingest({"Records": [record]}, None) == {"batchItemFailures": []}


def build(world):
    root, fleet = world.root, Fleet(world)
    company = ok(people.new_tenant(root, "platform", name="Höfði Farms"))["id"]

    def hire(name, tenant, role):
        email = f"{name}@example.com"
        ok(people.create_user(root, tenant, email, name=name.title(), role=role))
        return people.sign_in(world, email)

    admin = hire("admin", company, "company-admin")
    site = ok(people.new_tenant(admin, company, "site", "North field"))["id"]
    farmhand, suspended, deleted = (
        hire(name, site, role)
        for name, role in (("farmhand", "member"), ("suspended", "end-user"), ("gone", "end-user"))
    )
    ok(people.suspend(admin, company, suspended, reason="On leave"))
    ok(people.delete_user(root, deleted))
    ok(people.invite(admin, site, "invited@example.com"))
    ok(farmhand.post("/v1/me/email-change", json={"email": "hand@example.com"}))
    ok(farmhand.put("/v1/me/ui-config", json={"config": {"theme": "dark"}}))

    ok(root.post("/v1/custom-permissions", json={"name": "custom:milk"}))
    herding = ["device:readData/cow", "device:readHistory/cow", "custom:milk"]
    proposal = ok(approvals.propose(admin, "herder", herding, company), 202)
    assert approvals.approve(root, proposal) == "approved"
    waiting = ok(approvals.propose(admin, "vet", ["device:readData"], company), 202)
    approvals.step("wait", waiting, task_token="a-token")

    once = {"Idempotency-Key": "first"}
    body = {"name": "Dashboard", "role": "end-user"}
    client = ok(admin.post(f"/v1/tenants/{site}/clients", json=body, headers=once))
    ok(client_token(world, client))

    fleet.farm(company)
    barn = fleet.device(site, "location", "Barn")
    cow = fleet.child(barn, "cow", "Daisy")
    ok(admin.put(f"/v1/devices/{barn}/grants/{farmhand.ref}", json={"role": "herder"}))
    network = fleet.network(site, name="Ear tags")
    fleet.alias(network, cow, "IS-0042")
    fleet.gateway(network, barn)
    ok(admin.patch(f"/v1/devices/{cow}/maintenance", json={"notes": "Hooves trimmed"}))
    tracker = ok(claim(admin, site, fleet.register(company, "tracker")))["id"]
    ok(admin.post(f"/v1/devices/{tracker}/release"))

    certificate = fleet.certificate(cow)
    publish(certificate, timestamp=clock.now() - clock.HOUR, data={"temperature": 38.60})
    publish(certificate, data={"temperature": 40.5})
    publish(certificate, data={"temperature": "hot"})
    ok(admin.patch(f"/v1/devices/{cow}/data", json={"data": {"label": "Daisy 🐄"}}))
    ok(admin.post(f"/v1/devices/{cow}/commands", json={"kind": "beacon"}))
    described = {"name": "firmware.bin", "size": len(FIRMWARE)}
    file = ok(admin.post(f"/v1/devices/{cow}/files", json=described))["id"]
    key = object_key(f"device:{cow}", file)
    aws.s3().put_object(Bucket=settings().file_bucket, Key=key, Body=FIRMWARE)

    admin.all(f"/v1/tenants/{company}/audit", limit=20)  # a cursor takes the cursors' secret
    assert not farmhand.delete(f"/v1/devices/{cow}").is_success
    return Farm(
        *(company, site, barn, cow, network, file, certificate, client, waiting),
        *(admin, farmhand, suspended, deleted),
    )


def build_whole(world):
    """The farm with all its parts. Returns the questions that read it back."""
    farm = build(world)
    asked = questions(farm)
    for part in pkgutil.iter_modules(farm_parts.__path__):
        asked += importlib.import_module(f"{farm_parts.__name__}.{part.name}").add(world, farm)
    return asked


def client_token(world, client):
    form = {"client_id": client["id"], "client_secret": client["client_secret"]}
    return world.anonymous.post("/v1/oauth/token", data=form | {"grant_type": "client_credentials"})


def questions(farm):
    """Who asks for what, so as to read back all that the farm holds."""
    company, site = f"/v1/tenants/{farm.company}", f"/v1/tenants/{farm.site}"
    cow, network = f"/v1/devices/{farm.cow}", f"/v1/networks/{farm.network}"
    of_the_admin = [
        *(f"{company}/{part}" for part in ("tree", "blueprints", "suspensions", "requests")),
        *(f"{company}/{part}" for part in ("hardware-ids", "rejected-messages")),
        f"{company}/audit?action=grant.set",
        *(f"{site}/{part}" for part in ("users", "grants", "invitations", "clients", "devices")),
        *(f"{cow}/{part}" for part in ("maintenance", "events", "commands", "files")),
        *(f"{network}/{part}" for part in ("aliases", "gateways", "lookup?alias=IS-0042")),
        f"/v1/devices/{farm.barn}/children",
        f"/v1/roles/herder/versions?tenant_id={farm.company}",
    ]
    of_the_farmhand = [
        *("/v1/me", "/v1/me/ui-config", "/v1/me/email-change"),
        *(f"{cow}/data", f"{cow}/history", f"{cow}/events", f"/v1/devices/{farm.barn}/data"),
        f"/v1/access/permissions?resource=device:{farm.cow}",
    ]
    return [
        *((farm.admin.email, path) for path in of_the_admin),
        *((farm.farmhand.email, path) for path in of_the_farmhand),
        (farm.suspended.email, f"{cow}/data"),
        (farm.deleted.email, "/v1/me"),
    ]


def answer(caller, path):
    reply = caller.get(path)
    body = reply.json() if reply.is_success else {"code": reply.json()["code"]}
    return {"as": caller.email, "get": path, "status": reply.status_code, "body": body}


def answers(world, asked):
    return [answer(people.sign_in(world, email), path) for email, path in asked]


def in_any_order(answers, new_ids=()):
    """With the users' new ids in place. Some lists are in the order of those ids."""
    text = json.dumps(answers)
    for old, new in dict(new_ids).items():
        text = text.replace(old, new)

    def sort_items(body):
        if "items" in body:
            body["items"].sort(key=lambda item: str(item.get("principal")))
        return body

    return json.loads(text, object_hook=sort_items)
