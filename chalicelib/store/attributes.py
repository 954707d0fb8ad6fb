"""PynamoDB attributes whose Python types tell the truth about None, and keep numbers exact."""

from typing import TYPE_CHECKING, Any, TypeVar

from pynamodb.attributes import Attribute
from pynamodb.constants import BOOLEAN, NUMBER, STRING

from chalicelib import exact_json

T = TypeVar("T")


class _Plain(Attribute[T]):
    """Never part of a map, so reading and setting one skip PynamoDB's slow provision for those."""

    def __set_name__(self, owner: type[Any], name: str) -> None:
        super().__set_name__(owner, name)
        self._name = name

    def __set__(self, instance: Any, value: T | None) -> None:
        instance.attribute_values[self._name] = value

    if not TYPE_CHECKING:  # the inherited overloads give the right types

        def __get__(self, instance, owner):
            return self if instance is None else instance.attribute_values.get(self._name)


class Text(_Plain[str]):
    attr_type = STRING


class OptionalText(_Plain[str | None]):
    attr_type = STRING
    null = True


class _Whole:
    attr_type = NUMBER

    def serialize(self, value: int) -> str:
        return f"{value:d}"

    def deserialize(self, value: str) -> int:
        return int(value)


class Integer(_Whole, _Plain[int]):
    pass


class OptionalInteger(_Whole, _Plain[int | None]):
    null = True


class Flag(_Plain[bool]):
    attr_type = BOOLEAN

    def __init__(self) -> None:
        super().__init__(default=False)


class _Encoded:
    """One string, so DynamoDB's limits on nesting, digits and empty keys do not apply."""

    attr_type = STRING

    def serialize(self, value: Any) -> str:
        return exact_json.packed(value)

    def deserialize(self, value: str) -> Any:
        return exact_json.loads(value)


class Json(_Encoded, _Plain[Any]):
    null = True


class Texts(_Encoded, _Plain[list[str]]):
    def __init__(self) -> None:
        super().__init__(default=list)
