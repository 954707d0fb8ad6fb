from chalicelib.checks.answers import answer, load_for
from chalicelib.checks.schemas import Answer, Question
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
