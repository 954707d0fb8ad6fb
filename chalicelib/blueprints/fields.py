"""A blueprint's fields, and whether a value fits one."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PlainValidator, WithJsonSchema, model_validator

from chalicelib.blueprints.payloads import Pointer
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.web.schemas import Body, Name, Prose, matching

# A comma parts names in a query. The rest are controls, line breaks and turns of direction.
FIELD_NAME = r"[^,\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]{1,64}"
FIELD_NAME_WORDS = "up to 64 printable characters, without a comma"
FieldName = Annotated[str, matching(FIELD_NAME, FIELD_NAME_WORDS)]
FieldType = Literal["number", "integer", "boolean", "string", "location", "json"]

_LARGEST = 10**38
_NUMERIC_SETTINGS = ("min", "max", "alert_below", "alert_above")
_EXPECTED = {
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "a string",
    "location": "an object with only lat (-90 to 90) and lon (-180 to 180)",
}


def is_number(value: Any) -> bool:
    return isinstance(value, int | Decimal) and not isinstance(value, bool)


def _bound(value: Any) -> Any:
    if not is_number(value) or not -_LARGEST < value < _LARGEST:
        raise ValueError("expected a number between -1e38 and 1e38")
    return value


# An int or a Decimal, just as it was written.
Bound = Annotated[Any, PlainValidator(_bound), WithJsonSchema({"type": "number"})]


def _has_type(value: Any, kind: FieldType) -> bool:
    match kind:
        case "number":
            return is_number(value)
        case "integer":
            return is_number(value) and Decimal(value) == Decimal(value).to_integral_value()
        case "boolean":
            return isinstance(value, bool)
        case "string":
            return isinstance(value, str)
        case "location":
            return (
                isinstance(value, dict)
                and value.keys() == {"lat", "lon"}
                and all(map(is_number, value.values()))
                and -90 <= value["lat"] <= 90
                and -180 <= value["lon"] <= 180
            )
        case "json":
            return True


class FieldSpec(Body):
    model_config = ConfigDict(serialize_by_alias=True)

    type: FieldType
    writable: bool = Field(False, description="Whether `device:updateData` may write it.")
    description: Prose = ""
    unit: Name | None = None
    min: Bound | None = None
    max: Bound | None = None
    alert_below: Bound | None = Field(None, description="A value under this raises an event.")
    alert_above: Bound | None = Field(None, description="A value over this raises an event.")
    choices: Annotated[list[Name], Field(min_length=1, max_length=100)] | None = None
    source: Pointer | None = Field(None, alias="from", description="Where a flat reading has it.")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for setting in _NUMERIC_SETTINGS:
            if getattr(self, setting) is not None and self.type not in ("number", "integer"):
                raise ValueError(f"{setting} is only for a number or an integer")
        if self.choices is not None and self.type != "string":
            raise ValueError("choices is only for a string")
        for low, high in (("min", "max"), ("alert_below", "alert_above")):
            pair = getattr(self, low), getattr(self, high)
            if None not in pair and pair[0] > pair[1]:
                raise ValueError(f"{low} must not be greater than {high}")
        return self

    def type_fault(self, value: Any) -> str | None:
        """Why the value is not of this type. Like `range_fault`, it never repeats the value."""
        return None if _has_type(value, self.type) else f"expected {_EXPECTED[self.type]}"

    def range_fault(self, value: Any) -> str | None:
        """Why a value of the right type lies outside the range or the choices."""
        if self.min is not None and value < self.min:
            return f"expected at least {self.min}"
        if self.max is not None and value > self.max:
            return f"expected at most {self.max}"
        if self.choices is not None and value not in self.choices:
            return f"expected one of {', '.join(self.choices)}"
        return None

    def fault(self, value: Any) -> str | None:
        return self.type_fault(value) or self.range_fault(value)


def fields_of(blueprint: Blueprint | None) -> dict[str, FieldSpec]:
    stored = blueprint.fields if blueprint else {}
    return {name: FieldSpec.model_construct(**spec) for name, spec in stored.items()}
