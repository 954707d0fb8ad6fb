"""Checks a live stack: its table, and that the services around the table agree with it."""

import random
from collections.abc import Callable, Iterator
from functools import partial

import boto3
import httpx
from botocore.exceptions import BotoCoreError, ClientError

from chalicelib import clock, parallel
from chalicelib.authz.refs import PLATFORM
from chalicelib.files.bucket import object_key
from chalicelib.settings import settings
from chalicelib.store.items.access import Principal, Suspension
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.files import File
from chalicelib.store.items.people import Profile
from chalicelib.store.items.system import Intent
from fleetward.deploy.stack import Stack
from fleetward.operations import bookmark, clients, invariants, pool, snapshot, things
from fleetward.operations.backup import Progress
from fleetward.operations.contents import Contents
from fleetward.operations.findings import Fault, Finding
from fleetward.operations.patience import Pace, patiently

DEVICES_ASKED_ABOUT = 1000  # two minutes' worth

_REDRIVE = "Mend the cause, then redrive them"
_DEAD_LETTERS = {
    "IngestDeadLettersUrl": f"of the devices' messages could not be stored. {_REDRIVE}",
    "DeliveryDeadLettersUrl": f"of the deliverer's messages kept failing. {_REDRIVE}",
    "RuleFailuresUrl": (
        "of the devices' messages could not be queued by IoT Core. Each holds the reason"
    ),
}


def examine(
    stack: Stack, progress: Progress = lambda step: None, *, every_device: bool = False
) -> dict[str, list[Finding]]:
    """Every check's findings, by its name. It only reads."""
    table = Contents(snapshot.read_table(on_item=lambda: progress("items")), clock.now())
    _look_again_at_links(table)
    results: dict[str, list[Finding]] = {name: [] for name in invariants.CHECKS}
    for finding in invariants.check_contents(table):
        results[finding.check].append(finding)
    most = None if every_device else DEVICES_ASKED_ABOUT
    around: dict[str, Callable[[], Iterator[Fault]]] = {
        "cognito": lambda: cognito_is_in_step(table),
        "certificates": lambda: certificates_are_in_step(table, progress, most),
        "files": lambda: _files_are_there(table),
        "stack": lambda: _stack_is_settled(stack),
        "api": lambda: _api_answers(stack),
        "protection": _table_is_protected,
        "dead-letters": lambda: _no_dead_letters(stack),
        "alarms": lambda: _no_alarm_is_firing(stack),
    }
    if stack.parameters()["EmulatorUrl"]:
        del around["protection"]  # the emulator's CloudFormation ignores those settings
    for name, check in around.items():
        try:
            results[name] = [Finding(name, *fault) for fault in check()]
        except (BotoCoreError, ClientError) as error:
            results[name] = [Finding(name, stack.name, f"This could not be checked: {error}")]
    if most and (certified := len(_certified(table))) > most:
        detail = (
            f"Attachments were checked for {most:,} of {certified:,} devices, chosen at random. "
            "--every-device checks them all."
        )
        results["certificates"].append(Finding("certificates", stack.name, detail, warning=True))
    return results


def _look_again_at_links(table: Contents) -> None:
    """Ingest and the sweeper change some listings with no audit entry, unseen by the snapshot."""
    doubtful = table.links_wanted | table.links_stored
    found = snapshot.read_keys({key for pair in doubtful for key in pair})
    again = Contents(filter(None, found.values()), table.now)
    table.links_wanted &= again.links_wanted
    table.links_stored &= again.links_stored


def _being_worked_on(table: Contents) -> set[str]:
    """Whatever an intent names. AWS is allowed to trail the table there."""
    payloads = (intent.payload or {} for intent in table.all(Intent))
    return {value for each in payloads for value in each.values() if isinstance(value, str)}


def cognito_is_in_step(table: Contents) -> Iterator[Fault]:
    """A Cognito user whom the table does not know is no fault: the API answers them 401."""
    users, excused = {user.sub: user for user in pool.users()}, _being_worked_on(table)
    for profile in table.all(Profile):
        account = table.get(Principal, Principal.key_of(profile.ref))
        if account is None or profile.ref in excused:
            continue
        suspended = table.get(Suspension, Suspension.key_of(profile.ref, PLATFORM))
        may_sign_in = account.deleted_at is None and suspended is None
        if (user := users.get(profile.id)) is None:
            if account.deleted_at is None:
                yield profile.ref, f"{profile.email} is not in the pool."
        elif user.email != profile.email:
            yield profile.ref, f"The table has {profile.email}, and the pool has {user.email}."
        elif user.enabled != may_sign_in:
            state = "enabled" if user.enabled else "disabled"
            yield profile.ref, f"{profile.email} is {state} in the pool, and should not be."


def _certified(table: Contents) -> list[Hardware]:
    excused = _being_worked_on(table)
    return [h for h in table.all(Hardware) if h.certificates and not excused & {h.id, h.ref}]


def certificates_are_in_step(
    table: Contents, progress: Progress, most: int | None = None
) -> Iterator[Fault]:
    """AWS lists certificates in bulk, and attachments only thing by thing: `most` of those."""
    certified, pace = _certified(table), Pace(things.CALLS_PER_SECOND)
    statuses = patiently(things.certificates_in_account) if certified else {}
    for hardware in certified:
        for each in sorted(hardware.certificates):
            if (status := statuses.get(each, "missing")) != "ACTIVE":
                yield hardware.ref, f"The certificate {each} is {status.lower()} at AWS IoT."

    def faults_of(hardware: Hardware) -> list[Fault]:
        attached = pace.run(partial(things.attached_certificates, hardware.id)).keys()
        progress("things")
        missing, extra = hardware.certificates - attached, attached - hardware.certificates.keys()
        words = [f"{each} is not attached to its thing" for each in sorted(missing)]
        words += [f"{each} is attached but not in force" for each in sorted(extra)]
        return [(hardware.ref, f"The certificate {each}.") for each in words]

    asked = random.sample(certified, most) if most and most < len(certified) else certified
    for faults in parallel.each(faults_of, asked, most=8):
        yield from faults


def _files_are_there(table: Contents) -> Iterator[Fault]:
    pages = clients.s3().get_paginator("list_objects_v2").paginate(Bucket=settings().file_bucket)
    sizes = {each["Key"]: each["Size"] for page in pages for each in page.get("Contents", ())}
    for file in table.all(File):
        if file.confirmed and sizes.get(object_key(file.device, file.id)) != file.size:
            yield file.device, f"The bucket lacks the bytes of its file {file.id}."


def _stack_is_settled(stack: Stack) -> Iterator[Fault]:
    # After UPDATE_ROLLBACK_COMPLETE, the previous version is running.
    if not (status := stack.status()).endswith("_COMPLETE"):
        yield stack.name, f"CloudFormation has it in {status}."
    if bookmark.unfinished():
        yield stack.name, "A restore is under way, or was cut short. If so, run it again."


def _api_answers(stack: Stack) -> Iterator[Fault]:
    if not (public_url := stack.parameters()["PublicUrl"]):
        yield stack.name, "It has no PublicUrl. Run `fleetward deploy` again."
        return
    url = f"{public_url}/v1/health"
    try:
        # A sandbox is on this machine, and so beyond the reach of any proxy.
        status = httpx.get(url, timeout=30, trust_env=url.startswith("https:")).status_code
    except httpx.HTTPError as error:
        yield url, f"It does not answer: {error}"
        return
    if status != 200:
        yield url, f"It answers {status}."


def _table_is_protected() -> Iterator[Fault]:
    dynamodb, name = boto3.Session().client("dynamodb"), settings().table
    if not dynamodb.describe_table(TableName=name)["Table"].get("DeletionProtectionEnabled"):
        yield name, "Deletion protection is off."
    backups = dynamodb.describe_continuous_backups(TableName=name)["ContinuousBackupsDescription"]
    if backups["PointInTimeRecoveryDescription"]["PointInTimeRecoveryStatus"] != "ENABLED":
        yield name, "Point-in-time recovery is off."
    expiry = dynamodb.describe_time_to_live(TableName=name)["TimeToLiveDescription"]
    if not expiry["TimeToLiveStatus"].startswith("ENABL"):
        yield name, "Time to live is off, so history is kept for ever."


def _no_dead_letters(stack: Stack) -> Iterator[Fault]:
    sqs, outputs = boto3.Session().client("sqs"), stack.outputs()
    for output, meaning in _DEAD_LETTERS.items():
        if output not in outputs:  # the stack is of an earlier release
            continue
        counts = sqs.get_queue_attributes(
            QueueUrl=outputs[output],
            AttributeNames=["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"],
        )["Attributes"]
        if waiting := sum(map(int, counts.values())):
            yield outputs[output], f"{waiting} {meaning}."


def _no_alarm_is_firing(stack: Stack) -> Iterator[Fault]:
    pages = boto3.Session().client("cloudwatch").get_paginator("describe_alarms")
    for page in pages.paginate(AlarmNamePrefix=f"{stack.name}-"):
        for alarm in page["MetricAlarms"]:
            if alarm["StateValue"] == "ALARM":
                yield alarm["AlarmName"], alarm.get("AlarmDescription", "It is firing.")
