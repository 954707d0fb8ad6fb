import contextlib
import random
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from chalicelib.limits import MESSAGE_READINGS
from fleetward.cli._api import as_configured
from fleetward.cli._broker import broker_for, broker_options, public_url
from fleetward.cli._files import file_argument, spelling_options
from fleetward.cli._names import Names
from fleetward.cli._output import (
    count,
    json_option,
    printed_json,
    progress,
    say,
    show_table,
    text_of,
)
from fleetward.cli._sandbox import folder_option, plain_errors
from fleetward.cli._stack import account_options, open_stack
from fleetward.client import Client, Forbidden
from fleetward.client.models.devices import Device
from fleetward.client.models.telemetry import Point
from fleetward.files.spelling import Spelling

if TYPE_CHECKING:
    from fleetward.publishing.readings import Recording
    from fleetward.sandbox.mqtt import Broker
    from fleetward.sandbox.running import Sandbox

_STALL_SECONDS = 120
_TYPES = ("number", "integer", "boolean", "string", "location", "json")


def _types(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    types = {heading: kind for heading, _, kind in (each.rpartition("=") for each in given)}
    if "" in types or not set(types.values()) <= set(_TYPES):
        raise click.BadParameter(f"expected HEADING=TYPE, with one of {', '.join(_TYPES)}.")
    return types


@click.command()
@file_argument
@click.option("--device", help="A name or id.  [default: one named after the file, made if new]")
@click.option("--shuffle", is_flag=True, help="Send the readings in a random order.")
@click.option("--repeat", type=click.IntRange(1, 100), default=1, help="Send each this many times.")
@click.option(
    "--batch",
    type=click.IntRange(1, MESSAGE_READINGS),
    default=50,
    show_default=True,
    help="Readings in a message.",
)
@click.option("--time-column", metavar="HEADING", help="[default: timestamp, date or time]")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="HEADING[=FIELD]",
    help="Send only the columns named this way.",
)
@click.option(
    "--type",
    "types",
    multiple=True,
    metavar="HEADING=TYPE",
    callback=_types,
    help=f"What a column holds: {', '.join(_TYPES)}.",
)
@spelling_options("encoding", "date_order", "timezone", "decimal")
@click.option("--dry-run", is_flag=True, help="Show the readings, and send nothing.")
@json_option
@folder_option
@click.option("--stage", help="Send to this stage on AWS, as whoever is signed in there.")
@account_options
@click.option("--url", help="As --stage, but by the API's address, with no AWS credentials.")
@broker_options
def command(
    file: Path,
    device: str | None,
    shuffle: bool,
    repeat: int,
    batch: int,
    time_column: str | None,
    columns: tuple[str, ...],
    types: dict[str, Any],
    spelling: Spelling,
    dry_run: bool,
    folder: Path,
    stage: str | None,
    profile: str | None,
    region: str | None,
    url: str | None,
    mqtt: str | None,
    ca_file: Path | None,
) -> None:
    """Send a CSV file as one device's MQTT readings, to the sandbox or a deployed stack."""
    from fleetward.publishing import target
    from fleetward.publishing.messages import messages
    from fleetward.publishing.readings import read_recording
    from fleetward.sandbox.running import SUPER_ADMIN, read_sandbox

    def read(declared: Any) -> "Recording":
        chosen = {heading: field for heading, _, field in (c.partition("=") for c in columns)}
        recording = read_recording(
            file, spelling, declared=declared, time_column=time_column, chosen=chosen, types=types
        )
        for note in recording.notes:
            say(note, err=True)
        return recording

    if stage and url:
        raise click.UsageError("Name a --stage or a --url, not both.")
    if (not stage and (profile or region)) or (not (stage or url) and (mqtt or ca_file)):
        raise click.UsageError("Those options are for a deployed stack. Name its --stage.")
    if (stage or url) and not (device or dry_run):
        raise click.UsageError("Name the --device. Only in the sandbox is one made for you.")
    if dry_run and device is None:
        _show_readings(read({}))
        return
    with plain_errors(), contextlib.ExitStack() as held:
        where: Sandbox | Broker
        if stage or url:
            url = url or _url_of(str(stage), profile, region)
            where = broker_for(url, mqtt, ca_file)
            client = as_configured(url, exact_numbers=True)
        else:
            where = read_sandbox(folder)
            client = where.client(SUPER_ADMIN, exact_numbers=True)
        held.enter_context(client)
        named = Names(client).device(device) if device else None
        recording = read(target.declared_fields(client, named) if named else {})
        if dry_run:
            _show_readings(recording)
            return
        sender = named or target.recorder_named(client, file.stem)
        readings = recording.readings * repeat
        if shuffle:
            random.shuffle(readings)
        payloads = list(messages(readings, batch))
        sent = f"{count(len(readings), 'reading')} in {count(len(payloads), 'message')}"
        say(f"Sending {sent} as {sender.name} ({sender.ref}).", err=True)
        started = datetime.now(UTC)
        _send(where, client, sender, payloads, recording)
        _show_stored(client, sender, recording, _read_back(client, sender, recording, started))


def _url_of(stage: str, profile: str | None, region: str | None) -> str:
    with open_stack(stage, profile, region) as stack:
        return public_url(stack)


def _send(
    where: "Sandbox | Broker",
    client: Client,
    device: Device,
    payloads: list[bytes],
    recording: "Recording",
) -> None:
    from fleetward.sandbox.mqtt import Broker, publish_readings

    total, started = len(payloads), datetime.now(UTC)
    certificate = client.devices.issue_certificate(device.id)
    try:
        with progress("Publishing", total) as published:
            publish_readings(where, certificate, payloads, published)
        # Ingest refuses what is still queued once the certificate is revoked.
        if isinstance(where, Broker):
            _wait_until_stored(client, device, recording, started - timedelta(seconds=1))
            return
        with progress("Storing", total) as stored:
            where.wait_for_ingest(lambda queued: stored(max(0, total - queued)))
    finally:
        client.devices.revoke_certificate(device.id, certificate.id)


def _wait_until_stored(
    client: Client, device: Device, recording: "Recording", since: datetime
) -> None:
    """By the history, because a deployed stack's queue is shared and may never be empty."""
    from fleetward.publishing.stored import absent_from

    missing, moved_at = recording.readings, time.monotonic()
    with progress("Storing", len(missing)) as stored:
        while missing:
            time.sleep(2)
            times = [each.at for each in missing]
            second = timedelta(seconds=1)
            found = client.telemetry.history(
                device.id, start=min(times) - second, end=max(times) + second
            )
            before, missing = missing, absent_from(list(found), missing)
            stored(len(recording.readings) - len(missing))
            if len(missing) < len(before):
                moved_at = time.monotonic()
            elif time.monotonic() - moved_at > _STALL_SECONDS or _rejections(client, device, since):
                return


def _rejections(client: Client, device: Device, since: datetime) -> list[str]:
    with contextlib.suppress(Forbidden):
        rejected = client.telemetry.rejected(device.tenant_id, device_id=device.id, start=since)
        return list(dict.fromkeys(message.detail for message in rejected))
    return []


def _read_back(
    client: Client, device: Device, recording: "Recording", started: datetime
) -> list[Point]:
    from fleetward.publishing.stored import absent_from

    history = []
    with progress("Reading", None) as read:
        for point in client.telemetry.history(device.id):
            history.append(point)
            read(len(history))
    if missing := absent_from(history, recording.readings):
        for reason in _rejections(client, device, started - timedelta(seconds=1)):
            say(f"Rejected: {reason}", err=True)
        raise click.ClickException(
            f"The history lacks {count(len(missing), 'reading')}, "
            f"the first from line {missing[0].line}."
        )
    return history


def _show_readings(recording: "Recording") -> None:
    readings, fields = recording.readings, [column.field for column in recording.columns]
    if printed_json([{"timestamp": each.at, "data": each.data} for each in readings]):
        return
    rows = [[each.at, *(each.data.get(field) for field in fields)] for each in readings[:20]]
    headings = [f"{column.field} ({column.spec.type})" for column in recording.columns]
    show_table(["timestamp", *headings], [list(map(text_of, row)) for row in rows])
    say(f"The file holds {count(len(readings), 'reading')}. None was sent.")


def _show_stored(
    client: Client, device: Device, recording: "Recording", history: list[Point]
) -> None:
    from fleetward.publishing.stored import figures_of

    latest = client.telemetry.latest(device.id).fields
    fields = {}
    for name in (column.field for column in recording.columns):
        figures = figures_of(history, name)
        value = latest.get(name)
        fields[name] = figures | {"latest": value and value.value, "at": value and value.timestamp}
    if printed_json({"device_id": device.id, "fields": fields}):
        return
    say("Every row is stored. The API now holds:")
    keys = ("count", "min", "max", "sum", "latest", "at")
    rows = [[name, *(text_of(held.get(key)) for key in keys)] for name, held in fields.items()]
    show_table(["FIELD", "POINTS", "MIN", "MAX", "SUM", "LATEST", "AT"], rows)
