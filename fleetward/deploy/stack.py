"""Creates or upgrades a stack through a change set, and reads a deployed one."""

import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import boto3
from botocore.exceptions import BotoCoreError, ClientError

from fleetward.deploy.account import restrictions
from fleetward.deploy.artifacts import upload
from fleetward.deploy.errors import DeployError
from fleetward.deploy.package import Package

# Replacing one of these would start the service again with no data, files or accounts.
_HOLDS_DATA = ("Table", "UserPool", "FileBucket")
_NO_CHANGES = ("didn't contain changes", "No updates are to be performed")
_HINTS = {
    r"not authorized|AccessDenied": "Your AWS credentials lack a permission that this step needs.",
    r"not verified": "Verify the MailFrom address in SES in this region, or set MailIdentity.",
    r"already exists": "Something of that name exists. Remove it, or choose another stage.",
    r"[Ll]imit ?[Ee]xceeded|[Qq]uota": "The account is at a quota. Service Quotas can raise it.",
}


@dataclass(frozen=True)
class Change:
    action: str
    resource: str
    type: str
    replaces: bool
    may_replace: bool = False
    """CloudFormation will know only as it makes the change."""


@dataclass(frozen=True)
class Event:
    resource: str
    status: str
    reason: str


def stack_name(stage: str) -> str:
    # No hyphen, so that one stage's name never starts the names of another's things.
    if not re.fullmatch(r"[a-z][a-z0-9]{0,19}", stage):
        raise DeployError(
            f"{stage!r} cannot be a stage. Use up to 20 small letters and digits, a letter first."
        )
    return f"fleetward-{stage}"


class Stack:
    def __init__(self, session: boto3.Session, name: str, poll_seconds: float = 3) -> None:
        self.name = name
        self._session = session
        self._cloudformation = session.client("cloudformation")
        self._poll_seconds = poll_seconds

    def exists(self) -> bool:
        return bool(self._describe().get("Outputs"))

    def status(self) -> str:
        return str(self._deployed()["StackStatus"])

    def operator(self) -> str:
        """The ARN of whoever's credentials are in use."""
        return self._session.client("sts").get_caller_identity()["Arn"]

    def whereabouts(self) -> str:
        account = self._session.client("sts").get_caller_identity()["Account"]
        return f"account {account} in {self._session.region_name}"

    def account_restrictions(self) -> list[str]:
        return list(restrictions(self._session, sends_mail=bool(self.parameters()["MailFrom"])))

    def outputs(self) -> dict[str, str]:
        outputs = self._deployed().get("Outputs", [])
        return {output["OutputKey"]: output["OutputValue"] for output in outputs}

    def parameters(self) -> dict[str, str]:
        return _parameters_of(self._deployed())

    def service_environment(self) -> dict[str, str]:
        """The settings that the service runs with. With them, `chalicelib` works from here."""
        function = self._session.client("lambda").get_function_configuration(
            FunctionName=self.outputs()["APIHandlerName"]
        )
        return function["Environment"]["Variables"]

    def deploy(
        self,
        package: Package,
        parameters: Mapping[str, str],
        *,
        bucket: str | None = None,
        approve: Callable[[Sequence[Change]], bool] = lambda changes: True,
        on_event: Callable[[Event], None] = lambda event: None,
    ) -> bool:
        """Returns whether anything was changed. A parameter that is left out keeps its value."""
        declared = package.template["Parameters"]
        _check_parameters(parameters, declared)
        existing = self._make_way()
        endpoint = {**_parameters_of(existing), **parameters}.get("IotEndpoint")
        if "IotEndpoint" in declared and not endpoint:
            # CloudFormation cannot look this up, and otherwise each new container would.
            found = self._session.client("iot").describe_endpoint(endpointType="iot:Data-ATS")
            parameters = {**parameters, "IotEndpoint": found["endpointAddress"]}
        kept = [name for name in _parameters_of(existing) if name in declared.keys() - parameters]
        values: list[Any] = [
            *({"ParameterKey": key, "ParameterValue": parameters[key]} for key in parameters),
            *({"ParameterKey": key, "UsePreviousValue": True} for key in kept),
        ]
        change_set = self._cloudformation.create_change_set(
            StackName=self.name,
            ChangeSetName=f"fleetward-{uuid.uuid4().hex}",
            ChangeSetType="UPDATE" if existing else "CREATE",
            TemplateURL=upload(self._session, package, self.name, bucket),
            Capabilities=["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"],
            Parameters=values,
        )["Id"]
        approved = False
        try:
            changes = self._changes(change_set)
            if changes is not None:
                _refuse_to_lose_data(changes)
                approved = approve(changes)
        finally:
            if not approved:
                self._cloudformation.delete_change_set(ChangeSetName=change_set)
        if approved:
            self._execute(change_set, on_event)
        return approved

    def _describe(self) -> Mapping[str, Any]:
        try:
            return self._cloudformation.describe_stacks(StackName=self.name)["Stacks"][0]
        except ClientError as error:
            if "does not exist" in error.response["Error"].get("Message", ""):
                return {}
            raise

    def _deployed(self) -> Mapping[str, Any]:
        stack = self._describe()
        if not stack.get("Outputs"):
            raise DeployError(f"{self.name} is not deployed in {self._session.region_name}.")
        return stack

    def _make_way(self) -> Mapping[str, Any]:
        """The stack that is to be upgraded, or nothing if it is yet to be created."""
        stack = self._describe()
        status = stack.get("StackStatus")
        if status in (None, "REVIEW_IN_PROGRESS", "DELETE_COMPLETE"):
            return {}
        if status == "ROLLBACK_COMPLETE":
            # Its creation failed, so it has never served, and CloudFormation cannot update it.
            self._cloudformation.delete_stack(StackName=self.name)
            while self._describe().get("StackStatus") == "DELETE_IN_PROGRESS":
                time.sleep(self._poll_seconds)
            if self._describe().get("StackStatus") != status:
                return self._make_way()
        elif status.endswith("_IN_PROGRESS"):
            raise DeployError(f"{self.name} is busy ({status}). Try again when it has finished.")
        elif status.endswith("_COMPLETE"):
            return stack
        raise DeployError(
            f"{self.name} is stuck in {status}: {stack.get('StackStatusReason', 'no reason given')}"
            "\nContinue its rollback, or delete it, in the CloudFormation console."
        )

    def _changes(self, change_set: str) -> list[Change] | None:
        """None if there is nothing to do. The list is empty when only outputs change."""
        describe = self._cloudformation.describe_change_set
        while (found := describe(ChangeSetName=change_set))["Status"] not in (
            "CREATE_COMPLETE",
            "FAILED",
        ):
            time.sleep(self._poll_seconds)
        if found["Status"] == "FAILED":
            reason = found.get("StatusReason", "")
            if any(phrase in reason for phrase in _NO_CHANGES):
                return None
            causes = "".join(f"\n{cause}{_hint(cause)}" for cause in self._causes(change_set))
            raise DeployError(
                f"CloudFormation refused the template: {reason}{causes or _hint(reason)}"
            )
        pages = self._cloudformation.get_paginator("describe_change_set")
        return [
            Change(
                change["Action"],
                change["LogicalResourceId"],
                change["ResourceType"],
                change.get("Replacement") == "True",
                change.get("Replacement") == "Conditional",
            )
            for page in pages.paginate(ChangeSetName=change_set)
            for change in (entry["ResourceChange"] for entry in page["Changes"])
        ]

    def _causes(self, change_set: str) -> Iterator[str]:
        """What failed early validation. Only these events say, and they go with the change set."""
        pages = self._cloudformation.get_paginator("describe_events")
        try:
            for page in pages.paginate(StackName=self.name, ChangeSetName=change_set):
                for event in page.get("OperationEvents", ()):
                    why = event.get("ValidationStatusReason") or event.get("HookStatusReason")
                    if why and event.get("ValidationFailureMode") != "WARN":
                        where = (event.get("LogicalResourceId"), event.get("ValidationPath"))
                        yield f"{' at '.join(filter(None, where)) or self.name}: {why}"
        except (BotoCoreError, ClientError) as error:
            yield f"Its details could not be read with cloudformation:DescribeEvents: {error}"

    def _execute(self, change_set: str, on_event: Callable[[Event], None]) -> None:
        seen: set[str] = set()
        list(self._new_events(seen))
        self._cloudformation.execute_change_set(ChangeSetName=change_set)
        failures: list[Event] = []
        # The end is the stack's own last event. Its status may still be the previous run's.
        outcome = None
        while outcome is None:
            time.sleep(self._poll_seconds)
            for event in reversed(list(self._new_events(seen))):
                on_event(event)
                if event.resource == self.name and not event.status.endswith("_IN_PROGRESS"):
                    outcome = event
                elif event.status.endswith("_FAILED") and "cancelled" not in event.reason:
                    failures.append(event)
        if outcome.status not in ("CREATE_COMPLETE", "UPDATE_COMPLETE"):
            raise DeployError(_explain(failures or [outcome], outcome.status))

    def _new_events(self, seen: set[str]) -> Iterator[Event]:
        """Newest first."""
        pages = self._cloudformation.get_paginator("describe_stack_events")
        for page in pages.paginate(StackName=self.name):
            for event in page["StackEvents"]:
                if event["EventId"] in seen:
                    return
                seen.add(event["EventId"])
                yield Event(
                    event["LogicalResourceId"],
                    event["ResourceStatus"],
                    event.get("ResourceStatusReason", ""),
                )


def _parameters_of(stack: Mapping[str, Any]) -> dict[str, str]:
    return {item["ParameterKey"]: item["ParameterValue"] for item in stack.get("Parameters", [])}


def _check_parameters(given: Mapping[str, str], declared: Mapping[str, Any]) -> None:
    for name, value in given.items():
        if name not in declared:
            raise DeployError(f"There is no setting {name}. There are: {', '.join(declared)}.")
        if not re.fullmatch(declared[name].get("AllowedPattern", ".*"), value):
            rule = declared[name].get("ConstraintDescription", "must be one line")
            raise DeployError(f"{name} {rule}, but is {value!r}.")


def _refuse_to_lose_data(changes: Sequence[Change]) -> None:
    for change in changes:
        surely = change.replaces or change.action == "Remove"
        if change.resource in _HOLDS_DATA and (surely or change.may_replace):
            raise DeployError(
                f"This upgrade {'would' if surely else 'could'} cut the service off from its "
                f"{change.resource} and everything in it. Nothing was changed."
            )


def _explain(failures: Sequence[Event], status: str) -> str:
    aftermath = {
        "ROLLBACK_COMPLETE": "The stack was rolled back. Mend the cause and deploy again.",
        "UPDATE_ROLLBACK_COMPLETE": "The upgrade was rolled back: the previous version is running.",
    }.get(status, f"The stack is in {status}, and needs you in the CloudFormation console.")
    causes = [f"{event.resource}: {event.reason}{_hint(event.reason)}" for event in failures]
    return "\n".join(["The deployment failed.", *causes, aftermath])


def _hint(reason: str) -> str:
    return next((f"\n  {hint}" for sign, hint in _HINTS.items() if re.search(sign, reason)), "")
