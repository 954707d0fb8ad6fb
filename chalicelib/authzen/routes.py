from chalicelib.authzen import evaluating, searching
from chalicelib.authzen.schemas import (
    ActionSearch,
    DecisionPoint,
    Evaluation,
    Evaluations,
    FoundActions,
    FoundEntities,
    ResourceSearch,
    SubjectSearch,
    Verdict,
    Verdicts,
)
from chalicelib.errors import Unavailable
from chalicelib.settings import settings
from chalicelib.web.call import Call
from chalicelib.web.guards import decided, public
from chalicelib.web.routing import Router

api = Router("AuthZEN")

_ROOT = "/access/v1"
_OWN_OR_CHECK = decided(
    "access:check", how="Anyone about themselves; `access:check` on the resource about another."
)


@api.post(f"{_ROOT}/evaluation", _OWN_OR_CHECK, plain=True)
def evaluate_access(call: Call, body: Evaluation) -> Verdict:
    """May a subject do this on this resource. What is unknown or hidden is denied."""
    return evaluating.one(call, body)


@api.post(f"{_ROOT}/evaluations", _OWN_OR_CHECK, plain=True)
def evaluate_access_batch(call: Call, body: Evaluations) -> Verdicts | Verdict:
    """Up to 100 evaluations, in order. One that fails is denied, and the others are answered."""
    if not body.evaluations:
        return evaluating.one(call, evaluating.filled_in(body, {}))
    return Verdicts(evaluations=list(evaluating.many(call, body)))


@api.post(
    f"{_ROOT}/search/subject",
    decided("access:review", how="`access:review` on the resource."),
    plain=True,
)
def search_subjects(call: Call, body: SubjectSearch) -> FoundEntities:
    """The users, or the API clients, that may do this on this resource."""
    page, results = searching.page(call, body, searching.subjects)
    return FoundEntities(page=page, results=results)


@api.post(
    f"{_ROOT}/search/resource",
    decided(
        "access:check",
        how="Anyone about themselves. About another, it looks wherever one holds `access:check`.",
    ),
    plain=True,
)
def search_resources(call: Call, body: ResourceSearch) -> FoundEntities:
    """The tenants, or the devices, on which a subject may do this."""
    page, results = searching.page(call, body, searching.resources)
    return FoundEntities(page=page, results=results)


@api.post(f"{_ROOT}/search/action", _OWN_OR_CHECK, plain=True)
def search_actions(call: Call, body: ActionSearch) -> FoundActions:
    """All that a subject may do on this resource."""
    page, results = searching.page(call, body, searching.actions)
    return FoundActions(page=page, results=results)


@api.get("/.well-known/authzen-configuration", public("Anyone."), plain=True)
def get_authzen_configuration(call: Call) -> DecisionPoint:
    """Where the AuthZEN endpoints are."""
    url = settings().public_url
    if url is None:
        raise Unavailable("This stack has no PublicUrl yet. Run `fleetward deploy` again.")
    return DecisionPoint(
        policy_decision_point=url,
        access_evaluation_endpoint=f"{url}{_ROOT}/evaluation",
        access_evaluations_endpoint=f"{url}{_ROOT}/evaluations",
        search_subject_endpoint=f"{url}{_ROOT}/search/subject",
        search_resource_endpoint=f"{url}{_ROOT}/search/resource",
        search_action_endpoint=f"{url}{_ROOT}/search/action",
    )
