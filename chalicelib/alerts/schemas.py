from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from chalicelib import limits
from chalicelib.authz.refs import id_of
from chalicelib.blueprints.fields import Bound, FieldName, is_number
from chalicelib.errors import Invalid
from chalicelib.events.schemas import EventRecord, Severity, Status
from chalicelib.telemetry.rules import Rule
from chalicelib.telemetry.schemas import Number, TimeRange
from chalicelib.web.schemas import BlueprintName, Body, Id, Name, Reply, TimeOut, only_if_set

TESTS = ("above", "below", "equals")


def _scalar(value: Any) -> Any:
    is_text = isinstance(value, str) and len(value) <= limits.NAME_CHARACTERS
    if not (is_text or is_number(value) or isinstance(value, bool)):
        raise ValueError(
            f"expected true, false, a number, or text of up to {limits.NAME_CHARACTERS} characters"
        )
    return value


_SCALAR = WithJsonSchema({"anyOf": [{"type": "boolean"}, {"type": "number"}, {"type": "string"}]})
Scalar = Annotated[Any, PlainValidator(_scalar), _SCALAR]
Seconds = Annotated[int, Field(ge=0, le=limits.ALERT_WAIT_SECONDS)]

_WAIT = "How long the condition must hold before it raises an alert."
_MARGIN = "How far back from `above` or `below` a value must come to clear the alert."
_RESTRICTED = "Whether its alerts are only for those who may also read the device's values."


class _Condition(Body):
    above: Bound | None = None
    below: Bound | None = None
    equals: Scalar | None = None
    blueprint: BlueprintName | None = Field(None, description="Only devices of this name's kind.")
    device_id: Id | None = Field(None, description="Only this device.")
    restricted: bool | None = Field(
        None,
        description=f"{_RESTRICTED} Left out, it becomes true if the condition is set by someone "
        "who may not read them.",
    )

    def test(self) -> dict[str, Any]:
        """As a rule stores it. Empty if none is given."""
        given = [name for name in TESTS if getattr(self, name) is not None]
        if len(given) > 1:
            raise Invalid("Give only one of above, below and equals.", field=given[1])
        return {"test": given[0], "operand": getattr(self, given[0])} if given else {}


class NewAlertRule(_Condition):
    name: Name = Field(description="The title of its alerts.")
    severity: Severity = "warning"
    field: FieldName
    for_seconds: Seconds = Field(0, description=_WAIT)
    clear_margin: Bound | None = Field(None, description=_MARGIN)
    enabled: bool = True

    def model_post_init(self, context: Any, /) -> None:
        if not self.test():
            raise Invalid("Give one of above, below and equals.", field="above")


class AlertRuleChange(_Condition):
    """One of `above`, `below` and `equals` replaces whichever the rule had. Null removes
    `blueprint`, `device_id` or `clear_margin`."""

    name: Name | None = None
    severity: Severity | None = None
    field: FieldName | None = None
    for_seconds: Seconds | None = Field(None, description=_WAIT)
    clear_margin: Bound | None = Field(None, description=_MARGIN)
    enabled: bool | None = None

    def model_post_init(self, context: Any, /) -> None:
        if not self.changes():
            raise Invalid(f"Give at least one of {', '.join(type(self).model_fields)}.")

    def changes(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in self.model_fields_set.difference(TESTS)}
        removable = ("blueprint", "device_id", "clear_margin")
        return self.test() | {k: v for k, v in given.items() if v is not None or k in removable}


class RuleWarning(Reply):
    code: Literal["unknown_blueprint", "unknown_field", "wrong_type", "restricted"]
    detail: str
    suggestion: str | None = Field(None, description="The name that was probably meant.")


class AlertRule(Reply):
    id: str
    tenant_id: str
    name: str
    severity: Severity
    field: str
    above: Number | None = None
    below: Number | None = None
    equals: Annotated[Any, _SCALAR] | None = None
    blueprint: str | None
    device_id: str | None
    for_seconds: int
    clear_margin: Number | None
    enabled: bool
    restricted: bool = Field(description=_RESTRICTED)
    created_at: TimeOut
    created_by: str
    version: int
    warnings: list[RuleWarning] | None = only_if_set("Only in the reply to a change.")

    @classmethod
    def of(cls, rule: Rule) -> "AlertRule":
        stored = {name: getattr(rule, name) for name in cls.model_fields if hasattr(rule, name)}
        return cls(tenant_id=id_of(rule.tenant), **stored | {rule.test: rule.operand})


class AlertQuery(TimeRange):
    status: Status | None = None
    cleared: bool | None = Field(None, description="False gives the open and the acknowledged.")
    severity: Severity | None = None
    rule_id: Id | None = None
    device_id: Id | None = None

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        if self.status and self.cleared not in (None, self.status == "cleared"):
            raise Invalid(f"cleared contradicts the status {self.status}.", field="cleared")

    @property
    def wants_cleared(self) -> bool | None:
        return self.status == "cleared" if self.status else self.cleared


class Alert(EventRecord):
    """An event, and the device that it is on."""

    device_id: str
    device_name: str | None = Field(description="Null without `device:read` or `device:list`.")
    tenant_id: str = Field(description="Where the device is.")
