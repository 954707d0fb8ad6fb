"""A company of the run's own on a deployed stack, its people, and clearing both away."""

import contextlib
import secrets
from collections.abc import Callable, Iterator
from functools import partial

from chalicelib.people import accounts
from chalicelib.settings import settings
from fleetward.client import Client, NotFound, sign_in
from fleetward.operations import clients, pool
from fleetward.sandbox.demo import found_company
from fleetward.sandbox.mqtt import Broker


class Site:
    def __init__(self, url: str, root: Client, broker: Broker) -> None:
        """`root` is a Super Admin."""
        self.url, self.root, self.broker = url, root, broker
        self.run = secrets.token_hex(4)
        self.name = f"Verification {self.run}"
        self.passwords: dict[str, str] = {}
        self.roles: list[str] = []
        self.company = ""

    def found(self) -> None:
        self.company = found_company(self.root, self.name, self.address("keeper"), "Keeper")

    def address(self, who: str) -> str:
        """Of a new Cognito user who has a password already, and so is mailed none. Any other mail
        goes to SES's simulator, which no one reads and which counts as no bounce."""
        email = f"success+{who}-{self.run}@simulator.amazonses.com"
        self.passwords[email] = accounts.unknowable_password()
        accounts.cognito_user(email)
        accounts.set_password(email, self.passwords[email])
        return email

    def client(self, email: str) -> Client:
        return Client(self.url, sign_in(self.url, email, self.passwords[email]))

    def wait_for_ingest(self) -> None:
        """The queue is shared with the stack's own devices, and may never be empty."""

    def clean_ups(self) -> Iterator[tuple[str, Callable[[], object]]]:
        """Each thing that was made, and how to remove it. One may fail without the rest."""
        yield f"the devices of {self.name}", self._purge_devices
        for role in self.roles:
            yield f"the role {role}", partial(self._delete_role, role)
        yield f"the company {self.name}", self._delete_company
        for email in self.passwords:
            yield f"the user {email}", partial(self._delete_user, email)

    def _companies(self) -> list[str]:
        """By name if need be, since the reply that gave its id may have been lost."""
        if self.company:
            return [self.company]
        top = self.root.api.each(dict[str, object], "/v1/tenants/platform/children")
        return [str(each["id"]) for each in top if each["name"] == self.name]

    def _purge_devices(self) -> None:
        for company in self._companies():
            for tenant in self.root.api.each(dict[str, object], f"/v1/tenants/{company}/children"):
                # Newest first, so that each goes before its parent.
                devices = self.root.devices.list(str(tenant["id"]))
                for device in sorted(devices, key=lambda each: each.id, reverse=True):
                    self.root.routes.purge_device(device.id)

    def _delete_role(self, role: str) -> None:
        for company in self._companies():
            for request in self.root.requests.list(company, status="pending"):
                self.root.requests.reject(request.id, "The verification has ended.")
        with contextlib.suppress(NotFound):
            self.root.roles.delete("platform", role)

    def _delete_company(self) -> None:
        for company in self._companies():
            self.root.tenants.delete(company)

    def _delete_user(self, email: str) -> None:
        if (sub := pool.sub_of(email)) is None:
            return
        try:
            with contextlib.suppress(NotFound):
                self.root.routes.delete_user(sub)
        finally:
            clients.cognito().admin_delete_user(UserPoolId=settings().user_pool_id, Username=sub)
