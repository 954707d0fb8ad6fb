"""The `groups` column of a file of members."""

import re
from functools import cache

from fleetward.client import Client, FleetwardError, Forbidden
from fleetward.client.generated.models import GroupRecord, PendingRequest
from fleetward.files.errors import CellError
from fleetward.importing.plan import one_of


class GroupCells:
    def __init__(self, client: Client, groups: list[GroupRecord]) -> None:
        self._routes = client.routes
        self._by_name = {group.name: group for group in groups}
        self._members_of = cache(self._read_members)

    def named_in(self, cell: str) -> list[str]:
        """A name may hold a separator, so the widest reading that names a group comes first."""
        return sorted(set(self._split(cell, [r"[;|\n]", ","])))

    def _split(self, text: str, separators: list[str]) -> list[str]:
        if not (text := text.strip()):
            return []
        if separators and not any(_alike(text, name) for name in self._by_name):
            parts = re.split(separators[0], text)
            return [name for part in parts for name in self._split(part, separators[1:])]
        if text in self._by_name:
            return [text]
        return [one_of("group", text, ((name, name) for name in self._by_name))]

    def _read_members(self, name: str) -> set[str]:
        try:
            members = self._routes.list_group_members(self._by_name[name].id)
            return {member.principal for member in members}
        except Forbidden as error:
            raise FleetwardError(f"The column of groups cannot be imported. {error}") from error

    def lacking(self, principal: str, names: list[str]) -> list[str]:
        return [name for name in names if principal not in self._members_of(name)]

    def join(self, principal: str, names: list[str]) -> bool:
        """Returns whether any of it waits for approval."""
        waits = False
        for name in names:
            try:
                result = self._routes.add_group_member(self._by_name[name].id, principal)
            except Forbidden as error:
                raise CellError(f"A member, but not put in {name}. {error}") from error
            waits |= isinstance(result, PendingRequest)
        return waits


def _alike(text: str, name: str) -> bool:
    return " ".join(text.split()).casefold() == " ".join(name.split()).casefold()
