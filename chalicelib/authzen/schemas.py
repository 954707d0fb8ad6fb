"""The standard's messages. Unknown members are ignored, and no reply holds a null."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, SkipValidation

from chalicelib import limits
from chalicelib.authz.decision import Reason
from chalicelib.web.schemas import Body, Reply


class Open(Body):
    model_config = ConfigDict(extra="ignore")


class Described(Open):
    properties: dict[str, Any] | None = Field(None, exclude=True, description="Ignored.")


class EntityType(Described):
    type: str = Field(description="`user` or `client`; for a resource, `tenant` or `device`.")


class Entity(EntityType):
    id: str


class Action(Described):
    name: str = Field(description="A permission.")


class Circumstances(Open):
    """A gateway may fill these with its own data, so what is not a string counts as absent."""

    blueprint: Any = Field(None, description="As in a check.")
    owner: Any = Field(None, description="As in a check.")

    def text(self, name: Literal["blueprint", "owner"]) -> str | None:
        value = getattr(self, name)
        return value if isinstance(value, str) else None


class InContext(Open):
    context: Circumstances | None = None


class Evaluation(InContext):
    subject: Entity
    action: Action
    resource: Entity


class EvaluationParts(InContext):
    subject: Entity | None = None
    action: Action | None = None
    resource: Entity | None = None


class EvaluationOptions(Open):
    evaluations_semantic: (
        Literal["execute_all", "deny_on_first_deny", "permit_on_first_permit"] | None
    ) = None


class Evaluations(EvaluationParts):
    # Validated one by one, so that a bad item fails alone.
    evaluations: list[Annotated[EvaluationParts, SkipValidation]] | None = Field(
        None, max_length=limits.CHECKS_PER_BATCH
    )
    options: EvaluationOptions | None = None


class PageWanted(Described):
    limit: int | None = Field(None, ge=0, description=f"A page has at most {limits.PAGE_ITEMS}.")
    token: str | None = Field(None, max_length=4096, description="A page's `next_token`.")


class Search(InContext):
    # A token is bound to all the rest of the body.
    page: PageWanted | None = Field(None, exclude=True)


class SubjectSearch(Search):
    subject: EntityType
    action: Action
    resource: Entity


class ResourceSearch(Search):
    subject: Entity
    action: Action
    resource: EntityType


class ActionSearch(Search):
    subject: Entity
    resource: Entity


class Reasoned(Reply):
    code: Reason
    message: str


class EvaluationError(Reply):
    status: int
    message: str


class Unevaluated(Reply):
    error: EvaluationError


class Verdict(Reply):
    decision: bool
    context: Reasoned | Unevaluated


class Verdicts(Reply):
    evaluations: list[Verdict]


class FoundEntity(Reply):
    type: str
    id: str


class FoundAction(Reply):
    name: str


class PageGiven(Reply):
    next_token: str = Field(description="Empty on the last page, and on no other.")
    count: int


class FoundEntities(Reply):
    page: PageGiven
    results: list[FoundEntity]


class FoundActions(Reply):
    page: PageGiven
    results: list[FoundAction]


class DecisionPoint(Reply):
    policy_decision_point: str
    access_evaluation_endpoint: str
    access_evaluations_endpoint: str
    search_subject_endpoint: str
    search_resource_endpoint: str
    search_action_endpoint: str
