from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from chalicelib import exact_json, limits
from chalicelib.authz.permissions import TOP_LEVEL
from chalicelib.blueprints.fields import FieldName, FieldSpec
from chalicelib.blueprints.payloads import Payload
from chalicelib.errors import OverLimit
from chalicelib.web.schemas import BlueprintName, Body, Id, PageQuery, Prose, Reply, TimeOut


def _not_reserved(name: str) -> str:
    if name.lower() == TOP_LEVEL:
        raise ValueError(f"the name {TOP_LEVEL} is reserved: it is the place of a top-level device")
    return name


RelationshipName = BlueprintName
RelationshipChoice = Annotated[
    RelationshipName | None,
    Field(description="One of the parent's. It may be left out where only one fits."),
]


class Relationship(Body):
    blueprint: BlueprintName = Field(description="The child's.")
    many: bool = True


class Definition(Body):
    name: BlueprintName | None = Field(None, description="It cannot change.")
    description: Prose = ""
    fields: dict[FieldName, FieldSpec] = Field(default_factory=dict)
    strict: bool = Field(False, description="Whether readings may hold only these fields.")
    relationships: dict[RelationshipName, Relationship] = Field(default_factory=dict)
    payload: Payload = Field(default_factory=Payload, description="How its devices speak.")
    offline_after_seconds: int | None = Field(
        None,
        ge=limits.SHORTEST_SILENCE_SECONDS,
        le=366 * 86400,
        description="After this long with no reading, a device is offline and raises an alert.",
    )

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        size = len(exact_json.dumps(self.model_dump(exclude_defaults=True)))
        for limit, count, words in (
            ("READING_FIELDS", len(self.fields), "fields"),
            ("BLUEPRINT_RELATIONSHIPS", len(self.relationships), "relationships"),
            ("BLUEPRINT_BYTES", size, "bytes of JSON"),
        ):
            if count > (most := getattr(limits, limit)):
                raise OverLimit(f"A blueprint holds at most {most} {words}.", limit=limit.lower())
        return self


class NewBlueprint(Definition):
    name: Annotated[BlueprintName, AfterValidator(_not_reserved)]


class Lift(Body):
    tenant_id: Id
    retire_if_taken: bool = Field(
        False,
        description="If that tenant has or inherits the name, lift it for the devices that have "
        "it. New devices then get the other blueprint.",
    )


class BlueprintFilter(PageQuery):
    retired: bool = Field(False, description="Lists the tenant's own retired ones instead.")


class Shape(Reply):
    """How a device speaks, what its data means, and what can be linked beneath it."""

    name: str
    fields: dict[str, FieldSpec]
    strict: bool
    relationships: dict[str, Relationship]
    payload: Payload


class BlueprintRecord(Shape):
    id: str
    tenant_id: str | None = Field(description="Null when that tenant is hidden from the caller.")
    description: str
    offline_after_seconds: int | None
    retired: bool = Field(description="Its devices keep it, but its name means another blueprint.")
    created_at: TimeOut
    version: int
