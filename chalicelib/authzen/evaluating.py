"""Evaluations, as checks."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from chalicelib.authzen import translating
from chalicelib.authzen.schemas import (
    Evaluation,
    EvaluationError,
    EvaluationParts,
    Evaluations,
    Reasoned,
    Unevaluated,
    Verdict,
)
from chalicelib.checks import answers
from chalicelib.checks.schemas import Question
from chalicelib.errors import Forbidden, Invalid, NotFound, Problem
from chalicelib.store.work import Work
from chalicelib.web import inputs

_SETTLED_BY: dict[str | None, bool] = {"deny_on_first_deny": False, "permit_on_first_permit": True}


def _question(evaluation: Evaluation) -> Question | Invalid:
    try:
        return Question.model_construct(
            principal=translating.principal(evaluation.subject),
            resource=translating.resource(evaluation.resource),
            **asdict(translating.asked(evaluation.action, evaluation)),
        )
    except Invalid as unknown:
        return unknown


def filled_in(defaults: Evaluations, item: Any) -> Evaluation:
    """An item's own member replaces the default whole."""
    if not isinstance(item, dict):
        raise Invalid("An evaluation is a JSON object.")
    own = {name: value for name, value in item.items() if value is not None}
    given = {name: getattr(defaults, name) for name in EvaluationParts.model_fields}
    return inputs.validate(Evaluation, {n: value for n, value in given.items() if value} | own)


def _denied(problem: Problem) -> Verdict:
    error = EvaluationError(status=problem.status, message=problem.detail)
    return Verdict(decision=False, context=Unevaluated(error=error))


def _load(work: Work, questions: list[Question | Invalid]) -> None:
    answers.load_for(work, [each for each in questions if isinstance(each, Question)])
    work.access.require_active_account()


def _verdict(work: Work, question: Question | Invalid) -> Verdict:
    """What is unknown or hidden is denied. Raises if the caller may not ask."""
    if isinstance(question, Invalid):
        return _denied(question)
    try:
        answer = answers.answer(work, question)
    except (Invalid, NotFound) as problem:
        return _denied(problem)
    why = Reasoned(code=answer.reason.code, message=answer.reason.message)
    return Verdict(decision=answer.allowed, context=why)


def one(work: Work, evaluation: Evaluation) -> Verdict:
    question = _question(evaluation)
    _load(work, [question])
    return _verdict(work, question)


def many(work: Work, batch: Evaluations) -> Iterator[Verdict]:
    questions: list[Question | Invalid] = []
    for item in batch.evaluations or ():
        try:
            questions.append(_question(filled_in(batch, item)))
        except Invalid as malformed:
            questions.append(malformed)
    _load(work, questions)
    settled_by = _SETTLED_BY.get(batch.options.evaluations_semantic if batch.options else None)
    for question in questions:
        try:
            verdict = _verdict(work, question)
        except Forbidden as problem:
            verdict = _denied(problem)
        yield verdict
        if verdict.decision is settled_by:
            return
