"""From the standard's entities to references and permissions. Each raises `Invalid` for what
Fleetward cannot have, which the standard treats as unknown and not as malformed."""

import re

from chalicelib.authz.permissions import BadPermission, askable
from chalicelib.authz.refs import id_of, kind_of
from chalicelib.authzen.schemas import Action, Circumstances, Entity, FoundEntity, InContext
from chalicelib.checks.listings import Asked
from chalicelib.errors import Invalid
from chalicelib.web.schemas import ID


def _ref(entity: Entity, noun: str, *types: str) -> str:
    if entity.type not in types:
        raise Invalid(f"A {noun}'s type is {' or '.join(types)}.")
    if not re.fullmatch(ID, entity.id):
        raise Invalid(f"The {noun}'s id is not one of Fleetward's.")
    return f"{entity.type}:{entity.id}"


def principal(subject: Entity) -> str:
    return _ref(subject, "subject", "user", "client")


def resource(entity: Entity) -> str:
    return _ref(entity, "resource", "tenant", "device")


def circumstances(body: InContext) -> tuple[str | None, str | None]:
    """A check's `blueprint` and `owner`."""
    context = body.context or Circumstances()
    return context.text("blueprint"), context.text("owner")


def asked(action: Action, body: InContext) -> Asked:
    try:
        return Asked(askable(action.name), *circumstances(body))
    except BadPermission as error:
        raise Invalid(str(error)) from None


def entity(ref: str) -> FoundEntity:
    return FoundEntity(type=kind_of(ref), id=id_of(ref))
