from chalicelib.checks import effective
from chalicelib.checks.answers import answer, answer_in_batch, load_for
from chalicelib.checks.schemas import (
    Answer,
    Answers,
    Batch,
    EffectivePermissions,
    PermissionsQuery,
    Question,
)
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router

api = Router("Access")

_OWN_OR_CHECK = decided(
    "access:check", how="Anyone about themselves; `access:check` on the resource about another."
)


@api.post("/v1/check", _OWN_OR_CHECK)
def check(call: Call, body: Question) -> Answer:
    """May a principal do this on this resource, and why.

    About oneself, a resource that is absent gets the same answer as one that is hidden: `no_grant`.
    """
    load_for(call, [body])
    return answer(call, body)


@api.post("/v1/check/batch", _OWN_OR_CHECK)
def check_batch(call: Call, body: Batch) -> Answers:
    """Up to 100 checks, answered in order from one reading of the facts.

    A question that would be refused on its own gets an `error` in its place, and is not allowed.
    """
    load_for(call, body.checks)
    if not body.checks:
        call.access.require_active_account()
    return Answers(results=[answer_in_batch(call, question) for question in body.checks])


@api.get("/v1/access/permissions", _OWN_OR_CHECK)
def list_effective_permissions(call: Call, query: PermissionsQuery) -> EffectivePermissions:
    """All that a principal may do on a resource: what an app needs to show or hide its buttons.

    About oneself, a resource that is absent or hidden gives empty lists.
    """
    principal = query.principal or call.actor
    return effective.asked_about(call, principal, query.resource, query.blueprint)
