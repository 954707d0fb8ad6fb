"""What the emulators cannot settle. Each method's docstring is its heading in the report."""

import contextlib
import queue
import time
from collections import Counter
from collections.abc import Callable, Iterator

import boto3
import httpx
from botocore.exceptions import ClientError

from chalicelib import aws, parallel
from chalicelib.devices import broker as iot
from chalicelib.devices.things import hardware_id_of
from chalicelib.people import accounts
from chalicelib.settings import settings
from fleetward.client import ApiError, Client, SignInFailed
from fleetward.client.models.devices import Certificate
from fleetward.operations import clients
from fleetward.sandbox.mqtt import Refused, connected
from fleetward.verification.report import NotTried, Verdict, expect
from fleetward.verification.site import Site

Answer = tuple[Verdict, str]

_DELIVERY_SECONDS = 5
_REVOCATION_SECONDS = 60
_RACERS = 8


class Questions:
    def __init__(self, site: Site) -> None:
        self._site, self._root = site, site.root
        self._tenant = self._root.tenants.create(site.company, "Questions").id
        self._root.blueprints.create(self._tenant, "probe")

    def all(self) -> list[Callable[[], Answer]]:
        return [
            self.ingest_role,
            self.odd_requests,
            self.racing_changes,
            self.signed_upload,
            self.device_policy,
            self.queue_at_a_claim,
            self.revoked_certificate,
            self.disabled_user,
            self.reopened_account,
        ]

    def _device(self) -> str:
        return self._root.devices.create("Probe", "probe", tenant_id=self._tenant).id

    def _certified(self) -> tuple[str, Certificate]:
        device = self._device()
        return device, self._root.devices.issue_certificate(device)

    def ingest_role(self) -> Answer:
        """IAM: ingest may write device data, and nothing that a decision reads"""
        if settings().iot_endpoint:  # which only an emulator has
            raise NotTried("The emulator's simulator takes no condition keys.")
        session, stack = boto3.Session(), settings().stack
        resources = session.client("cloudformation").describe_stack_resource
        role = resources(StackName=stack, LogicalResourceId="IngestRole")["StackResourceDetail"]
        iam = session.client("iam")
        source = iam.get_role(RoleName=role["PhysicalResourceId"])["Role"]["Arn"]
        table = session.client("dynamodb").describe_table(TableName=settings().table)["Table"]

        def may_write(partition: str) -> bool:
            key = {"ContextKeyName": "dynamodb:LeadingKeys", "ContextKeyType": "stringList"}
            found = iam.simulate_principal_policy(
                PolicySourceArn=source,
                ActionNames=["dynamodb:PutItem"],
                ResourceArns=[table["TableArn"]],
                ContextEntries=[key | {"ContextKeyValues": [partition]}],
            )
            return bool(found["EvaluationResults"][0]["EvalDecision"] == "allowed")

        expect(may_write("data:x"), "IAM's simulator refuses it device data.")
        expect(not may_write("user:x"), "IAM's simulator lets it write a user's grants.")
        return "ok", "By IAM's simulator."

    def odd_requests(self) -> Answer:
        """API Gateway: odd paths and a missing token get the API's own problems"""
        expected = {"/v1/nothing/here": "404", "/v1/devices/a%2Fb": "4", "/v1/devices/%C3%A9": "4"}
        for path, status in expected.items():
            try:
                self._root.api.send("GET", path)
            except ApiError as error:
                sound = str(error.status).startswith(status) and error.code != "gateway_refused"
                expect(sound, f"{path} got {error.status} {error.code}.")
            else:
                expect(False, f"{path} succeeded.")
        reply = _http("GET", f"{self._site.url}/v1/me")
        expect(reply.status_code == 401, f"A call with no token got {reply.status_code}.")
        return "ok", ""

    def racing_changes(self) -> Answer:
        """DynamoDB: of changes that race for one version of a device, one wins"""
        device = self._root.devices.get(self._device())

        def rename(number: int) -> int:
            try:
                self._root.devices.update(device.id, name=f"Racer {number}", version=device.version)
            except ApiError as error:
                return error.status
            return 200

        statuses = Counter(parallel.each(rename, range(_RACERS)))
        told = ", ".join(f"{count} got {status}" for status, count in sorted(statuses.items()))
        expect(statuses[200] == 1 and statuses.keys() <= {200, 412, 429, 503}, f"{told}.")
        return "ok", f"{told}."

    def signed_upload(self) -> Answer:
        """S3: a signed upload is held to its size, and to one use"""
        upload = self._root.routes.add_file(self._device(), name="probe.bin", size=4).upload

        def takes(content: bytes) -> bool:
            return _http("PUT", upload.url, content, dict(upload.headers)).is_success

        expect(not takes(b"too long"), "It took more bytes than were declared.")
        expect(takes(b"fits"), "It refused the declared bytes.")
        expect(not takes(b"swap"), "It took a second upload.")
        return "ok", ""

    def device_policy(self) -> Answer:
        """IoT Core: a certificate connects, publishes and subscribes only as its own device"""
        own, other = self._certified()[1], self._certified()[1].connection

        def publishes(topic: str) -> bool:
            with connected(self._site.broker, own) as client, contextlib.suppress(RuntimeError):
                message = client.publish(topic, b'{"data": {"probe": 1}}', qos=1)
                message.wait_for_publish(_DELIVERY_SECONDS)
                return message.is_published()
            return False

        expect(publishes(own.connection.topics.readings), "It cannot publish as itself.")
        expect(not publishes(other.topics.readings), "It published as another device.")
        with self._listening(own) as (subscribe, _):
            expect(subscribe(own.connection.topics.commands), "It cannot take its own commands.")
            expect(not subscribe(other.topics.commands), "It subscribed to another's commands.")
        with (
            contextlib.suppress(Refused),
            connected(self._site.broker, own, client_id=other.thing_name, tries=1),
        ):
            expect(False, "It connected as another device.")
        return "ok", ""

    @contextlib.contextmanager
    def _listening(
        self, certificate: Certificate
    ) -> Iterator[tuple[Callable[[str], bool], Callable[[], bool]]]:
        """In a persistent session: a way to subscribe, and one to wait for a message."""
        granted, messages = queue.Queue[bool](), queue.Queue[bool]()

        def next_of(events: queue.Queue[bool]) -> bool:
            with contextlib.suppress(queue.Empty):
                return events.get(timeout=_DELIVERY_SECONDS)
            return False

        def subscribe(topic: str) -> bool:
            client.subscribe(topic, qos=1)
            return next_of(granted)

        broker = self._site.broker
        with connected(broker, certificate, on_message=lambda: messages.put(True)) as client:
            client.on_subscribe = lambda *sent: granted.put(not sent[3][0].is_failure)
            yield subscribe, lambda: next_of(messages)

    def queue_at_a_claim(self) -> Answer:
        """IoT Core: does DeleteConnection, which a claim calls, drop an offline device's queue?"""
        device, certificate = self._certified()
        hardware = hardware_id_of(certificate.connection.thing_name) or ""
        with self._listening(certificate) as (subscribe, _):
            subscribe(certificate.connection.topics.commands)

        def arrives(*, dropped: bool) -> bool:
            self._root.routes.send_command(device, kind="beacon")
            time.sleep(1)  # for the broker to queue it
            if dropped:
                iot.disconnect(hardware, drop_queued=True)
            with self._listening(certificate) as (_, received):
                return received()

        if not arrives(dropped=False):
            raise NotTried("The broker kept no command for the device even without that call.")
        if arrives(dropped=True):
            return "noted", "No. A former owner's command can arrive until it expires."
        return "noted", "Yes."

    def revoked_certificate(self) -> Answer:
        """IoT Core: how long can a revoked certificate still connect?"""
        device, certificate = self._certified()
        with connected(self._site.broker, certificate):
            self._root.devices.revoke_certificate(device, certificate.id)
        revoked = time.monotonic()
        while (since := time.monotonic() - revoked) < _REVOCATION_SECONDS:
            try:
                with connected(self._site.broker, certificate, tries=1):
                    time.sleep(2)
            except Refused:
                return "noted", f"It was refused after {since:.0f} s."
        return "noted", f"It still could after {_REVOCATION_SECONDS} s."

    def disabled_user(self) -> Answer:
        """Cognito: does it set the password of a disabled user?"""
        email = self._site.address("disabled")
        clients.cognito().admin_disable_user(UserPoolId=settings().user_pool_id, Username=email)
        try:
            accounts.set_password(email, accounts.unknowable_password())
        except ClientError as error:
            if aws.error_code(error) != "NotAuthorizedException":
                raise
            return "noted", "No. Reopening an account leaves its old password good for a moment."
        return "noted", "Yes."

    def reopened_account(self) -> Answer:
        """Cognito: a deleted user who is invited again has lost their password and session"""
        email = self._site.address("leaver")
        self._root.members.create(self._tenant, email, role="member")
        with self._site.client(email) as before:
            self._root.routes.delete_user(before.me().principal.removeprefix("user:"))
            self._root.invitations.create(self._tenant, email, role="member")
            user = clients.cognito().admin_get_user(
                UserPoolId=settings().user_pool_id, Username=email
            )
            if not user["Enabled"]:
                raise NotTried("The account's reopening was left to the sweeper.")
            expect(not _works(lambda: before), "The old session works.")
        expect(not _works(lambda: self._site.client(email)), "The old password works.")
        return "ok", ""


def _works(client: Callable[[], Client]) -> bool:
    try:
        client().me()
    except SignInFailed:
        return False
    except ApiError as error:
        if error.status != 401:
            raise
        return False
    return True


def _http(
    method: str, url: str, content: bytes | None = None, headers: dict[str, str] | None = None
) -> httpx.Response:
    # An emulator is on this machine, and so beyond the reach of any proxy.
    remote = url.startswith("https:")
    return httpx.request(
        method, url, content=content, headers=headers, timeout=60, trust_env=remote
    )
