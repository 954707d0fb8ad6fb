"""A running sandbox, as other programs see it: `read_sandbox(folder)`."""

import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx
from pydantic import BaseModel, ValidationError

from fleetward.client import Client
from fleetward.files.text import read_bytes
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.folder import is_claimed

DEFAULT_FOLDER = Path(".sandbox")
DESCRIPTION_FILE = "sandbox.json"
SUPER_ADMIN = "root@example.com"
PASSWORD = "fleetward-sandbox"
_INGEST_STALL_SECONDS = 120


class Mail(BaseModel):
    sent_at: datetime
    sender: str
    to: list[str]
    subject: str
    text: str


def _as_read(markup: str) -> str:
    """Cognito's templates are plain paragraphs."""
    return markup.replace("<p>", "").replace("</p>", "\n")


class Sandbox(BaseModel):
    """What sandbox.json holds."""

    api_url: str
    emulator_url: str
    mqtt_host: str
    mqtt_port: int
    ca_file: Path
    stack: str
    environment: dict[str, str]
    """The service's settings, and those that point boto3 at the emulator."""
    people: dict[str, str] = {}
    """Each demo user's address, and who they are."""
    password: str = PASSWORD

    def token(self, email: str, password: str | None = None) -> str:
        """Sign in through Cognito. Someone who never has is first given the sandbox's password."""
        user = {"UserPoolId": self.environment["FLEETWARD_USER_POOL_ID"], "Username": email}
        password = password or self.password
        if self._cognito("AdminGetUser", **user)["UserStatus"] == "FORCE_CHANGE_PASSWORD":
            self._cognito("AdminSetUserPassword", **user, Password=password, Permanent=True)
        reply = self._cognito(
            "InitiateAuth",
            ClientId=self.environment["FLEETWARD_APP_CLIENT_ID"],
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": email, "PASSWORD": password},
        )
        if "AuthenticationResult" not in reply:
            raise SandboxError(f"{email} has a second factor. Use `fleetward login`.")
        return str(reply["AuthenticationResult"]["IdToken"])

    def mail(self, to: str | None = None) -> list[Mail]:
        """What the service and Cognito have sent, oldest first."""
        accounts = self._request("GET", "/_ministack/ses/messages").json()["messages"]
        return [
            Mail(
                sent_at=sent["Timestamp"],
                sender=sent["Source"],
                to=sent["To"],
                subject=sent["Subject"],
                text=sent["BodyText"] or _as_read(sent["BodyHtml"] or ""),
            )
            for messages in accounts.values()
            for sent in messages
            if to is None or to.lower() in map(str.lower, sent["To"])
        ]

    def client(self, email: str, *, exact_numbers: bool = False) -> Client:
        return Client(self.api_url, self.token(email), exact_numbers=exact_numbers)

    def wait_for_ingest(self, on_queued: Callable[[int], None] = lambda count: None) -> None:
        """Until every message that the broker has acknowledged is stored or rejected."""
        before, since = None, time.monotonic()
        while queued := self._queued_messages():
            on_queued(queued)
            if queued != before:
                before, since = queued, time.monotonic()
            elif time.monotonic() - since > _INGEST_STALL_SECONDS:
                raise SandboxError(f"Ingest has stalled on {queued:,} messages. See emulator.log.")
            time.sleep(0.2)
        on_queued(0)

    def _queued_messages(self) -> int:
        # In the order that a message passes through them.
        queues = ("FLEETWARD_INGEST_QUEUE_URL", "FLEETWARD_FAIR_QUEUE_URL")
        return sum(self._messages_in(self.environment[name]) for name in queues)

    def _messages_in(self, queue: str) -> int:
        counts = ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"]
        asked = {"QueueUrl": queue, "AttributeNames": counts}
        reply = self._aws("sqs", "AmazonSQS.GetQueueAttributes", asked, protocol="1.0").json()
        return sum(int(reply["Attributes"][name]) for name in counts)

    def _aws(self, service: str, target: str, request: Any, *, protocol: str) -> httpx.Response:
        # Plain HTTP, so that a token costs no boto3 import. The emulator checks no signature.
        scope = f"sandbox/20000101/{self.environment['AWS_REGION']}/{service}/aws4_request"
        headers = {
            "Authorization": f"AWS4-HMAC-SHA256 Credential={scope}",
            "Content-Type": f"application/x-amz-json-{protocol}",
            "X-Amz-Target": target,
        }
        return self._request("POST", "/", json=request, headers=headers)

    def _cognito(self, action: str, **request: Any) -> Any:
        target = f"AWSCognitoIdentityProviderService.{action}"
        response = self._aws("cognito-idp", target, request, protocol="1.1")
        reply = response.json()
        if response.is_success:
            return reply
        if reply.get("__type", "").endswith("UserNotFoundException"):
            raise SandboxError(f"The sandbox has no user {request['Username']}.")
        raise SandboxError(f"Cognito refused the sign-in: {reply.get('message', reply)}")

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            # Plain HTTP on loopback: loading the certificate store would only cost time.
            with httpx.Client(trust_env=False, verify=False, timeout=60) as client:
                return client.request(method, self.emulator_url + path, **options)
        except httpx.TransportError as error:
            raise SandboxError(f"The sandbox's emulator does not answer: {error}") from error


def read_sandbox(folder: Path = DEFAULT_FOLDER) -> Sandbox:
    if not is_claimed(folder):
        raise SandboxError(
            f"No sandbox is running in {folder}. Start one with `fleetward sandbox`, "
            "or name its folder with --dir."
        )
    try:
        return Sandbox.model_validate_json(read_bytes(folder / DESCRIPTION_FILE))
    except (OSError, ValidationError) as error:
        raise SandboxError(f"The sandbox in {folder} is still starting.") from error
