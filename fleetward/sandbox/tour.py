"""The main job as one story, over HTTP and MQTT. Each run has companies and a role of its own."""

import json
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from typing import Any, Protocol, TypeVar

from fleetward.client import ApiError, Client, Conflict, Forbidden, Invalid, NotFound, Request
from fleetward.client.generated.models import DeliveryRecord, EndpointWithSecret
from fleetward.client.models.devices import Device
from fleetward.sandbox.demo import found_company
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.mqtt import Broker, publish_readings
from fleetward.sandbox.receiver import receiving
from fleetward.sandbox.running import SUPER_ADMIN, Sandbox

T = TypeVar("T")

_PERMISSIONS = ["device:readByNetworkAlias", "device:readData", "device:readHistory"]
_TEMPERATURES = [38.4, 38.7, 39.1]
_FEVER_ABOVE, _FEVER = 39.5, 40.6
_ALIAS = "00417"
_PATIENCE = 90.0  # seconds


class WrongTurn(SandboxError):
    """The service did not do what the story says."""


def _expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise WrongTurn(otherwise)


def _refusal(kind: type[ApiError], attempt: Callable[[], object]) -> str:
    try:
        attempt()
    except kind as error:
        return f"{error.status} {error.code}: {error.detail}"
    raise WrongTurn("That should have been refused, and it was not.")


def _awaited(otherwise: str, listing: Callable[[], Iterable[T]]) -> T:
    """Its first item, once it has one."""
    deadline = time.monotonic() + _PATIENCE
    while (first := next(iter(listing()), None)) is None:
        _expect(time.monotonic() < deadline, otherwise)
        time.sleep(0.5)
    return first


class Venue(Protocol):
    """Where the tour is played: beneath `company`, with `root` for its Super Admin."""

    root: Client
    company: str
    broker: Broker
    run: str

    def address(self, who: str) -> str: ...
    def client(self, email: str) -> Client: ...
    def wait_for_ingest(self) -> None: ...


class _InSandbox:
    def __init__(self, sandbox: Sandbox, clients: ExitStack) -> None:
        self.root = clients.enter_context(sandbox.client(SUPER_ADMIN))
        self.company, self.broker, self.run = "platform", Broker.of(sandbox), secrets.token_hex(3)
        self._sandbox = sandbox

    def address(self, who: str) -> str:
        return f"{who}-{self.run}@example.com"

    def client(self, email: str) -> Client:
        return self._sandbox.client(email)

    def wait_for_ingest(self) -> None:
        self._sandbox.wait_for_ingest()


class Tour:
    """Each step's docstring is its heading, and `tell` is given what the service answered."""

    def __init__(self, sandbox: Sandbox | Venue, tell: Callable[[str], None]) -> None:
        self._tell, self._clients = tell, ExitStack()
        self._venue: Venue = (
            _InSandbox(sandbox, self._clients) if isinstance(sandbox, Sandbox) else sandbox
        )
        self._sandbox = sandbox if isinstance(sandbox, Sandbox) else None
        self.root = self._venue.root
        self.role = f"herd-reader-{self._venue.run}"

    def play(self, announce: Callable[[int, str], None]) -> None:
        with self._clients:
            for number, step in enumerate(self._steps(), 1):
                announce(number, step.__doc__ or step.__name__)
                step()

    def _steps(self) -> Iterator[Callable[[], None]]:
        yield from (
            self.found_companies,
            self.stock_farm,
            self.propose_role,
            self.approve_role,
            self.grant_role,
            self.publish,
            self.read,
            self.intrude,
            self.revoke,
            self.watch,
            self.run_a_fever,
        )
        if self._mailing:
            yield self.be_mailed
        if self._sandbox:  # a deployed stack cannot reach this machine
            yield self.be_called

    def _sign_in(self, email: str) -> Client:
        return self._clients.enter_context(self._venue.client(email))

    def found_companies(self) -> None:
        """The Super Admin sets up two neighbouring companies."""
        admin, neighbour, vet = map(self._venue.address, ("admin", "rival", "vet"))
        run, parent = self._venue.run, self._venue.company
        self.farm = found_company(self.root, f"Tour farm {run}", admin, "Tour Admin", parent)
        found_company(self.root, f"Tour neighbour {run}", neighbour, "Tour Neighbour", parent)
        self.root.members.create(self.farm, vet, name="Tour Vet", role="member")
        self.admin, self.neighbour, self.vet = map(self._sign_in, (admin, neighbour, vet))
        self.grantee = self.vet.me().principal
        self._tell(f"The farm's admin is {admin}. Its vet, {vet}, may do nothing yet.")

    def stock_farm(self) -> None:
        """The Company Admin adds two locations, with a cow in each."""
        admin, farm = self.admin, self.farm
        admin.blueprints.create(
            farm, "cow", fields={"temperature": {"type": "number", "unit": "°C"}}
        )
        admin.blueprints.create(farm, "location", relationships={"cows": {"blueprint": "cow"}})
        self.barn = admin.devices.create("Barn", "location", tenant_id=farm)
        meadow = admin.devices.create("Meadow", "location", tenant_id=farm)
        self.cow = admin.devices.create("Bluebell", "cow", parent_id=self.barn.id)
        self.other_cow = admin.devices.create("Poppy", "cow", parent_id=meadow.id)
        self.network = admin.networks.create(farm, "Ear tags").id
        admin.networks.set_alias(self.network, self.cow.id, _ALIAS)
        self._tell(f"Bluebell, with the ear tag {_ALIAS}, is in the Barn. Poppy is in the Meadow.")

    def propose_role(self) -> None:
        """The admin proposes a role, which cannot be used yet."""
        proposed = self.admin.roles.create(self.farm, self.role, _PERMISSIONS)
        if not isinstance(proposed, Request):
            raise WrongTurn("The role was made with no approval.")
        self.request = proposed.id
        self._tell(f"202 {proposed.status}: {self.role} would carry {', '.join(proposed.added)}")
        self._tell(f"Granting it: {_refusal(Invalid, self._grant)}")
        refusal = _refusal(Forbidden, lambda: self.admin.requests.approve(self.request))
        self._tell(f"Approving it themselves: {refusal}")

    def approve_role(self) -> None:
        """The Super Admin approves, and the Step Functions workflow applies it."""
        status = self.root.requests.approve(self.request, wait=_PATIENCE).status
        _expect(status == "approved", f"The request is {status}, not approved.")
        role = self.admin.roles.get(self.farm, self.role)
        _expect(role.permissions == _PERMISSIONS, f"The role carries {role.permissions}.")
        self._tell(f"The request is {status}, and {role.name} is at version {role.version}.")

    def _grant(self) -> None:
        self.admin.grants.set(self.barn.ref, self.grantee, role=self.role)

    def grant_role(self) -> None:
        """The admin grants the role to the vet, on the Barn only."""
        self._grant()
        self._ask(self.cow, allowed=True)
        self._ask(self.other_cow, allowed=False)

    def _ask(self, cow: Device, *, allowed: bool) -> None:
        answer = self.vet.access.check("device:readData", cow.ref)
        words = answer.reason.message.replace(self.barn.ref, "the Barn")
        self._tell(f"May the vet read {cow.name}? {'Yes' if answer else 'No'}. {words}")
        _expect(answer.allowed == allowed, "That is the wrong answer.")

    def publish(self) -> None:
        """Bluebell's tracker publishes over MQTT, out of order and with a repeat."""
        certificate = self._certificate = self.admin.devices.issue_certificate(self.cow.id)
        start = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=len(_TEMPERATURES))
        first, second, newest = (
            json.dumps(
                {
                    "timestamp": (start + timedelta(minutes=minute)).isoformat(),
                    "data": {"temperature": temperature},
                }
            ).encode()
            for minute, temperature in enumerate(_TEMPERATURES)
        )
        publish_readings(self._venue.broker, certificate, [second, newest, second, first])
        self._tell(f"4 messages went to {certificate.connection.topics.readings}")
        self._venue.wait_for_ingest()
        deadline = time.monotonic() + _PATIENCE
        while not self._is_stored() and time.monotonic() < deadline:
            time.sleep(1)

    def _is_stored(self) -> bool:
        telemetry = self.admin.telemetry
        latest = telemetry.latest(self.cow.id).fields.get("temperature")
        stored = len(list(telemetry.history(self.cow.id))) >= len(_TEMPERATURES)
        return stored and latest is not None and latest.value == _TEMPERATURES[-1]

    def read(self) -> None:
        """The vet finds her by ear tag, and reads her latest data and history."""
        found = self.vet.networks.lookup(self.network, _ALIAS)
        _expect(found.id == self.cow.id, f"The ear tag led to {found.name}.")
        points = self.vet.telemetry.history(found.id, order="asc")
        history = [point.data["temperature"] for point in points]
        _expect(history == _TEMPERATURES, f"The history holds {history}.")
        latest = self.vet.telemetry.latest(found.id).fields.get("temperature")
        if latest is None or latest.value != _TEMPERATURES[-1]:
            raise WrongTurn(f"The latest value is {latest}.")
        self._tell(f"{_ALIAS} is {found.name}. Latest: {latest.value} {latest.unit}")
        self._tell(f"History, each reading once and in order: {history}")
        refusal = _refusal(Forbidden, lambda: self.vet.telemetry.latest(self.other_cow.id))
        self._tell(f"Poppy's data: {refusal}")

    def intrude(self) -> None:
        """The neighbouring company's admin tries the same."""
        neighbour = self.neighbour
        lookup = _refusal(NotFound, lambda: neighbour.networks.lookup(self.network, _ALIAS))
        self._tell(f"By ear tag: {lookup}")
        self._tell(f"By id: {_refusal(NotFound, lambda: neighbour.telemetry.latest(self.cow.id))}")

    def revoke(self) -> None:
        """The admin revokes the grant, and the vet's very next request is refused."""
        self.admin.grants.remove(self.barn.ref, self.grantee)
        self._tell(_refusal(Forbidden, lambda: self.vet.telemetry.latest(self.cow.id)))

    def watch(self) -> None:
        """The admin adds an alert rule for fever, and says who is to be told."""
        routes = self.admin.routes
        rule = routes.create_alert_rule(
            self.farm, name="Fever", severity="critical", field="temperature", above=_FEVER_ABOVE
        )
        self._tell(f"The rule {rule.name} watches for a temperature above {_FEVER_ABOVE}.")
        fevers: dict[str, Any] = {"topics": ["alert.raised"], "rule_ids": [rule.id]}
        self._mailing = None
        try:
            both = [self.admin.me().principal, self.grantee]
            self._mailing = routes.create_endpoint(
                self.farm, name="On call", kind="mail", principals=both, **fevers
            )
            self._tell("The admin and the vet are to be mailed.")
        except Conflict as error:
            _expect(error.code == "no_mail", error.detail)
        if self._sandbox:
            self._receiver = self._clients.enter_context(receiving())
            self._webhook = routes.create_endpoint(
                self.farm, name="Pager", kind="webhook", url=self._receiver.url, **fevers
            )
            self._receiver.secret = self._webhook.secret or ""
            self._tell(f"A webhook is to call {self._receiver.url}, with a grant of its own.")

    def run_a_fever(self) -> None:
        """Bluebell runs warm, and the rule raises an alert."""
        warm = json.dumps({"data": {"temperature": _FEVER}}).encode()
        publish_readings(self._venue.broker, self._certificate, [warm])
        self.alert = _awaited(
            "No alert was raised.", lambda: self.admin.routes.list_alerts(self.farm)
        )
        _expect(self.alert.device_id == self.cow.id, "The alert is about another device.")
        self._tell(f"{self.alert.severity}: {self.alert.device_name}: {self.alert.title}")

    def _delivered(self, endpoint: EndpointWithSecret) -> DeliveryRecord:
        return _awaited(
            f"Nothing was delivered to {endpoint.name}.",
            lambda: self.admin.routes.list_deliveries(endpoint.id, status="delivered"),
        )

    def be_mailed(self) -> None:
        """The admin is mailed. The vet, whose grant is gone, is not."""
        assert self._mailing is not None
        told, admin = self._delivered(self._mailing).told, self.admin.me()
        _expect(told == [admin.principal], f"The mail went to {told}.")
        if self._sandbox:
            subjects = [each.subject for each in self._sandbox.mail(admin.email)]
            _expect(any(self.cow.name in each for each in subjects), "The mail did not arrive.")
            self._tell(f"To {admin.email}: {subjects[-1]}")

    def be_called(self) -> None:
        """The webhook is called, and the standardwebhooks package verifies its signature."""
        self._delivered(self._webhook)
        message = self._receiver.messages[0]
        event = message["data"]["event"]
        _expect(event["id"] == self.alert.id, "The webhook was told of another alert.")
        self._tell(f"Verified {message['type']}: {event['title']}, at {event['crossing']['value']}")
        self.admin.routes.update_endpoint(self._webhook.id, enabled=False)  # its receiver ends here
