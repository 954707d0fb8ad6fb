"""YAML or JSON as plain text values that remember their lines.

No value's type is guessed, so a device named `007` or a user named `no` stays what was written.
"""

import json
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import yaml

from fleetward.files import limits

Place = Sequence[str | int]

_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"


class BadScenario(Exception):
    pass


class _Extent(NamedTuple):
    values: int
    characters: int
    depth: int


class Document:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self._lines: dict[tuple[str | int, ...], int] = {}
        text = text.replace("\u00a0", " ")  # a web page's spaces, which YAML takes for letters
        try:
            root = yaml.compose(_as_yaml(text), yaml.SafeLoader)
            if root is not None:
                self._measure(root, {})
            self.value = None if root is None else self._read(root, ())
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            words = ", ".join(part for part in (error.context, error.problem) if part)
            raise BadScenario(f"{name}:{mark.line + 1 if mark else 1}: {words}") from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise BadScenario(f"{name}:{line}: this line holds a control character") from None
        except RecursionError:
            raise BadScenario(f"{name}:1: it nests too deeply, or contains itself") from None

    def where(self, place: Place) -> str:
        """`file:line` of a place, or of the nearest thing around it."""
        around = (tuple(place[:length]) for length in range(len(place), -1, -1))
        return f"{self.name}:{next((self._lines[p] for p in around if p in self._lines), 1)}"

    def fault(self, place: Place, words: str) -> BadScenario:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        return BadScenario(": ".join(filter(None, [self.where(place), path[1:], words])))

    def _measure(self, node: yaml.Node, known: dict[yaml.Node, _Extent]) -> _Extent:
        """What it comes to with its aliases written out, found without writing them out."""
        if isinstance(node, yaml.ScalarNode):
            return _Extent(1, len(node.value), 0)
        if node not in known:
            is_mapping = isinstance(node, yaml.MappingNode)
            inside = chain.from_iterable(node.value) if is_mapping else node.value
            parts = [self._measure(each, known) for each in inside]
            extent = known[node] = _Extent(
                1 + sum(part.values for part in parts),
                sum(part.characters for part in parts),
                1 + max((part.depth for part in parts), default=0),
            )
            for count, most, things in (
                (extent.values, limits.DOCUMENT_VALUES, "keys and values"),
                (extent.characters, limits.DOCUMENT_CHARACTERS, "characters"),
                (extent.depth, limits.DOCUMENT_DEPTH, "levels"),
            ):
                if count > most:
                    raise BadScenario(
                        f"{self.name}:{node.start_mark.line + 1}: with any aliases written out, "
                        f"this has more than the limit of {most:,} {things}"
                    )
        return known[node]

    def _read(self, node: yaml.Node, place: tuple[str | int, ...]) -> Any:
        self._lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._read(each, (*place, index)) for index, each in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return None if node.tag == _NULL else node.value
        merged: dict[str, Any] = {}
        members: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.fault(place, "a key must be plain text")
            if key.tag == _MERGE:
                merged |= self._merged(value, place)
                continue
            self._lines[*place, key.value] = key.start_mark.line + 1
            if key.value in members:
                raise self.fault((*place, key.value), "this key is given twice")
            members[key.value] = self._read(value, (*place, key.value))
        return merged | members

    def _merged(self, node: yaml.Node, place: tuple[str | int, ...]) -> dict[str, Any]:
        sources = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if not all(isinstance(source, yaml.MappingNode) for source in sources):
            raise self.fault(place, "only mappings can be merged with <<")
        read = [self._read(source, place) for source in reversed(sources)]
        return {key: value for mapping in read for key, value in mapping.items()}


def _as_yaml(text: str) -> str:
    """JSON is YAML, but for its tabs."""
    try:
        json.loads(text)
    except ValueError:
        return text
    return text.replace("\t", " ")
