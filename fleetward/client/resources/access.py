from collections.abc import Iterator, Sequence
from typing import NotRequired, TypedDict

from fleetward.client.api import Resource, given
from fleetward.client.models.access import (
    Answer,
    Answers,
    HeldPermissions,
    PermissionHolder,
    ReachedDevice,
    Unanswered,
)

_CHECKS_PER_BATCH = 100


class Question(TypedDict):
    permission: str
    resource: str
    principal: NotRequired[str]
    blueprint: NotRequired[str]
    owner: NotRequired[str]


class Access(Resource):
    """Each question is about the caller, unless it names a `principal`."""

    def check(
        self,
        permission: str,
        resource: str,
        *,
        principal: str | None = None,
        blueprint: str | None = None,
        owner: str | None = None,
    ) -> Answer:
        question = given(principal=principal, blueprint=blueprint, owner=owner)
        question |= {"permission": permission, "resource": resource}
        return self._api.post(Answer, "/v1/check", question)

    def check_many(self, questions: Sequence[Question]) -> list[Answer | Unanswered]:
        """One answer for each question, in order, however many batches that takes."""
        answers = []
        for start in range(0, len(questions), _CHECKS_PER_BATCH):
            batch = {"checks": questions[start : start + _CHECKS_PER_BATCH]}
            answers += self._api.post(Answers, "/v1/check/batch", batch).results
        return answers

    def permissions(self, resource: str, *, principal: str | None = None) -> HeldPermissions:
        path = "/v1/access/permissions"
        return self._api.get(HeldPermissions, path, resource=resource, principal=principal)

    def devices(
        self, permission: str, *, principal: str | None = None, within: str | None = None
    ) -> Iterator[ReachedDevice]:
        """The devices on which a permission holds."""
        asked = {"permission": permission, "principal": principal, "within": within}
        return self._api.each(ReachedDevice, "/v1/access/devices", **asked)

    def principals(self, permission: str, resource: str) -> Iterator[PermissionHolder]:
        """Who holds a permission on a resource."""
        path = "/v1/access/principals"
        return self._api.each(PermissionHolder, path, permission=permission, resource=resource)
