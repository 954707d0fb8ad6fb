"""People from a CSV file. An address is who they are, so a second run finds them there."""

import re
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from chalicelib.authz.permissions import BadPermission, PermissionSet, grantable
from fleetward.client import Client, Request
from fleetward.client.api import given
from fleetward.client.models.people import Invitation, Member
from fleetward.client.models.roles import Role
from fleetward.client.resources.grants import GrantTerms
from fleetward.files.errors import CellError
from fleetward.files.spelling import Spelling
from fleetward.files.table import Row, Table, fold, read_table
from fleetward.files.times import Times, times_of
from fleetward.importing.group_cells import GroupCells
from fleetward.importing.plan import (
    Plan,
    Step,
    checked_name,
    if_allowed,
    note_unused_columns,
    one_of,
)

_HEADINGS = {
    "email": ("email", "email address", "mail"),
    "name": ("name", "full name", "display name"),
    "first_name": ("first name", "given name"),
    "last_name": ("last name", "family name", "surname"),
    "role": ("role", "role name", "roles"),
    "permissions": ("permissions", "permission"),
    "starts_at": ("starts at", "starts", "start", "start date", "valid from"),
    "expires_at": ("expires at", "expires", "expiry", "expiry date", "end date", "valid until"),
    "groups": ("groups", "group"),
}
_NOT_YET_IN_GROUPS = "invited and not yet in groups"
_DATES = ("starts_at", "expires_at")
_ADDRESS = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(\.[\w-]+)+")
# To pass over such a column would give more access than the file says.
_LIKE_A_LIMIT = re.compile(r"expir|until|validto|role|permission|^(end|endsat|device|scope)s?$")


class Enroller:
    """Brings people into a tenant by the way that the user's permissions there allow."""

    def __init__(self, client: Client, tenant_id: str) -> None:
        self._client, self._tenant_id = client, tenant_id
        self.held = client.access.permissions(f"tenant:{tenant_id}")

    def add(self, email: str, name: str | None, terms: GrantTerms) -> Member | Invitation:
        creates = "user:create" in self.held.permissions
        way = self._client.members if creates else self._client.invitations
        return way.create(self._tenant_id, email, name=name, **terms)


def plan_members(
    client: Client,
    tenant_id: str,
    path: Path,
    spelling: Spelling,
    *,
    default_role: str | None,
    update: bool,
) -> Plan:
    known = {heading: column for column, headings in _HEADINGS.items() for heading in headings}
    table = read_table(path, known, spelling.encoding)
    table.require("email")
    _refuse_misspelt_limits(table)
    # In a tenant without groups, such a column is about something else.
    groups = if_allowed(client.routes.list_groups(tenant_id)) if "groups" in table.columns else []
    note_unused_columns(table, _HEADINGS if groups else _HEADINGS.keys() - {"groups"})
    dates = [(row.line, row[column]) for row in table.rows for column in _DATES if row[column]]
    times = times_of(table, dates, spelling.date_order, spelling.timezone)
    cells = GroupCells(client, groups) if groups else None
    planner = _Planner(client, tenant_id, times, cells, default_role, update)
    return Plan([planner.step(row) for row in table.rows], table.notes)


def _refuse_misspelt_limits(table: Table) -> None:
    for column in table.columns:
        if column not in _HEADINGS and _LIKE_A_LIMIT.search(fold(column)):
            raise table.error(
                table.header_line,
                f"the column {column!r} seems to bear on access. Name it role, permissions, "
                "starts_at or expires_at, or remove it.",
            )


class _Planner:
    def __init__(
        self,
        client: Client,
        tenant_id: str,
        times: Times,
        groups: GroupCells | None,
        default_role: str | None,
        update: bool,
    ) -> None:
        self._client, self._tenant_id, self._times = client, tenant_id, times
        self._default_role, self._update = default_role, update
        self._groups = groups
        self._enroller = Enroller(client, tenant_id)
        self._members = {member.email: member for member in client.members.list(tenant_id)}
        self._seen: dict[str, tuple[int, GrantTerms, list[str]]] = {}

    @cached_property
    def _roles(self) -> dict[str, Role] | None:
        roles = if_allowed(self._client.roles.list(self._tenant_id))
        return None if roles is None else {role.name: role for role in roles}

    def step(self, row: Row) -> Step:
        step = Step(row.line, row["email"])
        try:
            step.subject, name = _person(row)
            groups = self._groups.named_in(row["groups"]) if self._groups else []
            self._decide(step, name, self._terms(row), groups)
        except (CellError, BadPermission) as error:
            step.fail(error)
        return step

    def _terms(self, row: Row) -> GrantTerms:
        """Only what the row states: an empty cell leaves that part as it is."""
        terms = GrantTerms()
        if row["role"]:
            terms["role"] = self._role_name(row["role"])
        if row["permissions"]:
            terms["permissions"] = grantable(re.findall(r"[^\s,;|]+", row["permissions"]))
        if row["starts_at"]:
            terms["starts_at"] = self._times.read(row["starts_at"])
        if row["expires_at"]:
            terms["expires_at"] = self._times.read(row["expires_at"])
        return terms

    def _role_name(self, cell: str) -> str:
        if self._roles is None:
            return "-".join(cell.lower().split())
        # Not by title: whoever proposes a role chooses that, and titles may repeat.
        return one_of("role", cell, ((name, name) for name in self._roles))

    def _decide(self, step: Step, name: str | None, terms: GrantTerms, groups: list[str]) -> None:
        email = step.subject
        line, earlier, earlier_groups = self._seen.setdefault(email, (step.line, terms, groups))
        if line != step.line:
            if earlier != terms:
                raise CellError(f"Line {line} gives the same address another grant.")
            if earlier_groups != groups:
                raise CellError(
                    f"Line {line} gives the same address other groups. Name all in one cell."
                )
            step.outcome, step.detail = "repeated", f"as on line {line}"
        elif (member := self._members.get(email)) and not _has_lapsed(member):
            self._compare(step, member, terms)
            self._compare_groups(step, member, groups)
        else:
            self._add(step, name, terms, groups)

    def _add(self, step: Step, name: str | None, terms: GrantTerms, groups: list[str]) -> None:
        if not {"user:create", "member:add"} & set(self._enroller.held.permissions):
            raise CellError("Adding someone takes member:add or user:create here.")
        if self._default_role and "role" not in terms:
            terms = terms | GrantTerms(role=self._role_name(self._default_role))
        _check_dates(terms)
        self._check_ceiling(self._carried(terms))
        self._check_may_join(groups)

        def add() -> str:
            added = self._enroller.add(step.subject, name, terms)
            if not isinstance(added, Member) or added.principal is None:
                return _NOT_YET_IN_GROUPS if groups else "invited"
            if self._groups:
                self._groups.join(added.principal, groups)
            return "added"

        step.outcome, step.act = "to add", add
        step.detail = _listed(name, _in_words(terms) or "the default role", _into(groups))

    def _check_may_join(self, groups: list[str]) -> None:
        if groups and "group:setMembers" not in self._enroller.held.permissions:
            raise CellError("Putting someone in a group takes group:setMembers here.")

    def _compare_groups(self, step: Step, member: Member, wanted: list[str]) -> None:
        cells, principal, first = self._groups, member.principal, step.act
        if wanted and principal is None:
            step.outcome, step.detail = _NOT_YET_IN_GROUPS, "once they accept, import with --update"
        if cells is None or principal is None or not (groups := cells.lacking(principal, wanted)):
            return
        if not self._update:
            raise CellError(
                f"Already a member, but not in {groups[0]}. --update would change that."
            )
        self._check_may_join(groups)

        def join() -> str:
            outcome = first() if first else "updated"
            return "awaiting approval" if cells.join(principal, groups) else outcome

        step.outcome, step.detail, step.act = "to update", _listed(step.detail, _into(groups)), join

    def _compare(self, step: Step, member: Member, terms: GrantTerms) -> None:
        held = GrantTerms(
            role=member.role,
            permissions=member.permissions,
            starts_at=member.starts_at,
            expires_at=member.expires_at,
        )
        wanted = held | terms
        if _in_words(wanted) == _in_words(held):
            step.detail = "invited" if member.status == "pending" else ""
            return
        has = _in_words(held) or "nothing"
        if member.principal is None:
            raise CellError(f"Already invited, with {has}. Withdraw that to change it.")
        if not self._update:
            raise CellError(f"Already a member, with {has}. --update would change that.")
        _check_dates(wanted, member.expires_at)
        self._check_ceiling(self._carried(wanted) ^ self._carried(held))
        scope, principal = f"tenant:{self._tenant_id}", member.principal

        def change() -> str:
            grant = self._client.grants.get(scope, principal)
            if any(getattr(grant, part) != value for part, value in held.items()):
                raise CellError("Someone changed this grant during the import.")
            result = self._client.grants.set(scope, principal, version=grant.version, **wanted)
            return "awaiting approval" if isinstance(result, Request) else "updated"

        step.outcome, step.detail, step.act = "to update", f"{has} -> {_in_words(wanted)}", change

    def _carried(self, terms: GrantTerms) -> set[str]:
        role = (self._roles or {}).get(terms.get("role") or "")
        return {*(role.permissions if role else ()), *terms.get("permissions", ())}

    def _check_ceiling(self, changed: set[str]) -> None:
        """An early word on what the API is sure to refuse. It decides the rest itself."""
        held = self._enroller.held
        within = PermissionSet([*held.may_hand_out, *held.narrowed])
        beyond = sorted(p for p in changed if not p.startswith("custom:") and not within.covers(p))
        if beyond:
            more = f" and {len(beyond) - 3} more" if beyond[3:] else ""
            raise CellError(f"You may not hand out {', '.join(beyond[:3])}{more} here.")


def _person(row: Row) -> tuple[str, str | None]:
    cell = row["email"]
    name = row["name"] or f"{row['first_name']} {row['last_name']}".strip()
    if copied := re.fullmatch(r"([^<>@]*)<([^<>]+)>", cell):  # as a mail program writes it
        cell, name = copied[2], name or copied[1].strip(' "')
    email = cell.lower().removeprefix("mailto:")
    if not _ADDRESS.fullmatch(email):
        raise CellError(f"{cell!r} is not an e-mail address." if cell else "There is no address.")
    return email, checked_name(name) if name else None


def _listed(*parts: str | None) -> str:
    return "; ".join(filter(None, parts))


def _into(groups: list[str]) -> str:
    return f"into {', '.join(groups)}" if groups else ""


def _has_lapsed(member: Member) -> bool:
    return member.principal is None and member.status != "pending"


def _check_dates(terms: GrantTerms, held_expiry: datetime | None = None) -> None:
    starts_at, expires_at = terms.get("starts_at"), terms.get("expires_at")
    if expires_at and expires_at != held_expiry and expires_at <= datetime.now(UTC):
        raise CellError(f"The expiry, {expires_at:%Y-%m-%d %H:%M} UTC, has passed.")
    if expires_at and starts_at and expires_at <= starts_at:
        raise CellError("It expires before it starts.")


def _in_words(terms: GrantTerms) -> str:
    dates = given(**{"from": terms.get("starts_at"), "until": terms.get("expires_at")})
    parts = [terms.get("role"), *terms.get("permissions", ())]
    parts += [f"{word} {at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}" for word, at in dates.items()]
    return " ".join(filter(None, parts))
