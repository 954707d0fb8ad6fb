"""PynamoDB attributes whose Python types tell the truth about None, and keep numbers exact."""

from typing import Any

from pynamodb.attributes import Attribute
from pynamodb.constants import BOOLEAN, NUMBER, STRING

from chalicelib import exact_json


class Text(Attribute[str]):
    attr_type = STRING


class OptionalText(Attribute[str | None]):
    attr_type = STRING
    null = True


class _Whole:
    attr_type = NUMBER

    def serialize(self, value: int) -> str:
        return f"{value:d}"

    def deserialize(self, value: str) -> int:
        return int(value)


class Integer(_Whole, Attribute[int]):
    pass


class OptionalInteger(_Whole, Attribute[int | None]):
    null = True


class Flag(Attribute[bool]):
    attr_type = BOOLEAN

    def __init__(self) -> None:
        super().__init__(default=False)


class _Encoded:
    """One string, so DynamoDB's limits on nesting, digits and empty keys do not apply."""

    attr_type = STRING

    def serialize(self, value: Any) -> str:
        return exact_json.dumps(value)

    def deserialize(self, value: str) -> Any:
        return exact_json.loads(value)


class Json(_Encoded, Attribute[Any]):
    null = True


class Texts(_Encoded, Attribute[list[str]]):
    def __init__(self) -> None:
        super().__init__(default=list)
