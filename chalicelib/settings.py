"""Settings, read from the environment on first use."""

import os
from dataclasses import dataclass
from functools import cache


def _required(name: str) -> str:
    value = os.environ.get(name)
    if not value:
        raise RuntimeError(f"The environment variable {name} is not set.")
    return value


def _optional(name: str) -> str | None:
    return os.environ.get(name) or None


def _listed(name: str) -> frozenset[str]:
    return frozenset(filter(None, (each.strip() for each in os.environ.get(name, "").split(","))))


@dataclass(frozen=True)
class Settings:
    region: str
    stack: str
    table: str
    cors_origins: frozenset[str]
    request_ttl_seconds: int
    retention_days: int
    jwks_url: str | None
    cognito_url: str | None
    iot_endpoint: str | None
    iot_host: str | None
    mqtt_port: int
    mqtt_ca_file: str | None
    mail_from: str | None
    public_url: str | None
    product_name: str
    accepts_access_tokens: bool
    extra_app_clients: frozenset[str]
    hosted_sign_in_url: str | None
    webhooks_to_loopback: bool
    event_bus: str | None
    bus_topics: frozenset[str]

    # Each function is given only the resources that it uses, so these are read when asked for.
    @property
    def user_pool_id(self) -> str:
        return _required("FLEETWARD_USER_POOL_ID")

    @property
    def app_client_id(self) -> str:
        return _required("FLEETWARD_APP_CLIENT_ID")

    @property
    def state_machine_arn(self) -> str:
        return _required("FLEETWARD_STATE_MACHINE_ARN")

    @property
    def ingest_queue_url(self) -> str:
        return _required("FLEETWARD_INGEST_QUEUE_URL")

    @property
    def fair_queue_url(self) -> str:
        return _required("FLEETWARD_FAIR_QUEUE_URL")

    @property
    def delivery_queue_url(self) -> str:
        return _required("FLEETWARD_DELIVERY_QUEUE_URL")

    @property
    def file_bucket(self) -> str:
        return _required("FLEETWARD_FILE_BUCKET")

    @property
    def readings_rule(self) -> str:
        return _required("FLEETWARD_READINGS_RULE")

    @property
    def iot_policy(self) -> str:
        return _required("FLEETWARD_IOT_POLICY")

    @property
    def issuer(self) -> str:
        return f"https://cognito-idp.{self.region}.amazonaws.com/{self.user_pool_id}"

    @property
    def issuers(self) -> tuple[str, str]:
        """A pool signs under the second name once it is switched to the "updated" issuer."""
        return self.issuer, self.issuer.replace("https://", "https://issuer-")


@cache
def settings() -> Settings:
    return Settings(
        region=_optional("AWS_REGION") or _required("AWS_DEFAULT_REGION"),
        stack=_required("FLEETWARD_STACK"),
        table=_required("FLEETWARD_TABLE"),
        cors_origins=_listed("FLEETWARD_CORS_ORIGINS"),
        request_ttl_seconds=int(_optional("FLEETWARD_REQUEST_TTL_SECONDS") or 7 * 24 * 3600),
        retention_days=int(_optional("FLEETWARD_RETENTION_DAYS") or 400),
        jwks_url=_optional("FLEETWARD_JWKS_URL"),
        cognito_url=_optional("FLEETWARD_COGNITO_URL"),
        iot_endpoint=_optional("FLEETWARD_IOT_ENDPOINT"),
        iot_host=_optional("FLEETWARD_IOT_HOST"),
        # Only the sandbox sets these two: its broker has a port and an authority of its own.
        mqtt_port=int(_optional("FLEETWARD_MQTT_PORT") or 8883),
        mqtt_ca_file=_optional("FLEETWARD_MQTT_CA_FILE"),
        mail_from=_optional("FLEETWARD_MAIL_FROM"),
        public_url=_optional("FLEETWARD_PUBLIC_URL"),
        product_name=_optional("FLEETWARD_PRODUCT_NAME") or "Fleetward",
        accepts_access_tokens=_optional("FLEETWARD_ACCEPT_ACCESS_TOKENS") == "true",
        extra_app_clients=_listed("FLEETWARD_EXTRA_APP_CLIENTS"),
        hosted_sign_in_url=_optional("FLEETWARD_HOSTED_SIGN_IN_URL"),
        webhooks_to_loopback=_optional("FLEETWARD_WEBHOOKS_TO_LOOPBACK") == "true",
        event_bus=_optional("FLEETWARD_EVENT_BUS"),
        bus_topics=_listed("FLEETWARD_BUS_TOPICS"),
    )
