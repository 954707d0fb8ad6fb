"""Answers questions, reading all that they need together."""

from collections.abc import Sequence

from chalicelib.authz.explanation import explain
from chalicelib.authz.permissions import custom_named_by
from chalicelib.checks.schemas import Answer, Fault, Question, Unanswered, Why
from chalicelib.errors import Forbidden, Invalid, NotFound
from chalicelib.store.items.access import CustomPermission
from chalicelib.store.work import Work


def load_for(work: Work, questions: Sequence[Question]) -> None:
    custom = (custom_named_by(each.permission) for each in questions)
    work.read.load(
        ((who, each.resource) for each in questions for who in (work.actor, each.principal) if who),
        [CustomPermission.key_of(name) for name in custom if name],
    )


def require_declared(work: Work, permission: str) -> None:
    """Admins hold every custom permission, so a misspelt one must not reach them as "allowed"."""
    name = custom_named_by(permission)
    if name and not work.read.get(CustomPermission, CustomPermission.key_of(name)):
        raise Invalid(f"The permission {name} is not declared.", field="permission")


def answer(work: Work, question: Question) -> Answer:
    access, permission, resource = work.access, question.permission, question.resource
    if question.principal not in (None, work.actor):
        access.require("access:check", resource)
    decision = access.decide(
        permission,
        resource,
        blueprint=question.blueprint,
        owner=question.owner,
        principal=question.principal,
    )
    require_declared(work, permission)
    why = explain(access.facts, decision, permission, resource, work.now, work.actor)
    return Answer(allowed=decision.allowed, reason=Why.model_validate(why, from_attributes=True))


def answer_in_batch(work: Work, question: Question) -> Answer | Unanswered:
    try:
        return answer(work, question)
    except (Forbidden, Invalid, NotFound) as problem:
        return Unanswered(
            error=Fault(status=problem.status, code=problem.code, detail=problem.detail)
        )
