from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from chalicelib import limits
from chalicelib.authz.catalogue import DELEGATE, SECTIONS
from chalicelib.web.schemas import Name, PageQuery, Reply, TimeOut, only_if_set

Source = Literal["direct", "role", "inherited", "group", "temporary"]
Mark = Literal["none", "some", "all"]

GRID_SECTIONS = (*SECTIONS, DELEGATE)


def _known_sections(text: str) -> str:
    for name in text.split(","):
        if name not in GRID_SECTIONS:
            raise ValueError(f"There is no section {name[:100]!r}")
    return text


class GridQuery(PageQuery):
    limit: int = Field(
        25,
        ge=1,
        description=f"People. A page has at most {limits.GRID_PEOPLE}.",
        json_schema_extra={"maximum": limits.PAGE_ITEMS},
    )
    sections: Annotated[str, AfterValidator(_known_sections)] | None = Field(
        None, description="Separated by commas. By default all, or on a device those about devices."
    )
    search: Name | None = Field(None, description="Parts of a name or address, in any case.")
    order: Literal["id", "name"] = Field("id", description="Invitees come last in either.")
    of: Literal["people", "groups", "temporary"] = Field(
        "people",
        description="With `groups`, a column for each that has a grant here, and for each of this "
        "tenant or above that the caller may read. With `temporary`, one for each person who has "
        "temporary access here, member or not.",
    )


class GridPermission(Reply):
    name: str
    description: str


class GridSection(Reply):
    name: str
    permissions: list[GridPermission]


class Cell(Reply):
    allowed: bool = Field(description="What a check says now.")
    sources: list[Source] = Field(
        description="What gives it: the grant here, live or not, live grants above, and the live "
        "grants of their groups and their temporary access."
    )
    through: list[str] | None = only_if_set("Those, as far as the caller sees their grants.")
    inherited_from: str | None = Field(description="The nearest, if the caller may see it.")
    narrowed: list[str] = Field(
        description="Forms that give a part of it: for some blueprints or kinds of tenant, or for "
        "a `delegate:`, single permissions of its section."
    )
    may_change: bool = Field(
        description="Whether the caller's PUT of this grant, or this invitation's, with "
        "this name added to its "
        "`permissions` or taken out of them, would be accepted."
    )


class Column(Reply):
    """One person or group, and their grant at the grid's scope."""

    principal: str | None = Field(description="Null for someone who is only invited.")
    invitation_id: str | None = None
    name: str | None
    email: str | None
    status: str | None = Field(description="The grant's, or `pending`. Null without a grant here.")
    role: str | None = None
    permissions: list[str] = Field(default_factory=list)
    starts_at: TimeOut | None = None
    expires_at: TimeOut | None = None
    version: int | None = Field(None, description="For `If-Match`.")
    needs_approval: bool = Field(False, description="Whether a change would become a request.")
    locked_by: str | None = Field(
        None,
        description="A permission that the grant carries and the caller may not hand out. No cell "
        "may then change.",
    )
    sections: dict[str, Mark]
    cells: dict[str, Cell]


class Grid(Reply):
    """Paged by people, as a listing is."""

    scope: str
    sections: list[GridSection]
    items: list[Column]
    next_cursor: str | None
