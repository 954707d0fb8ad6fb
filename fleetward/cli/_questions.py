"""What `check` and `explain` share: the question, and an exit status that is its answer."""

import functools
from collections.abc import Callable

import click

from fleetward.cli._api import Verb, tenant_option, with_api
from fleetward.cli._errors import in_words
from fleetward.cli._names import Names
from fleetward.cli._output import printed_json
from fleetward.client import Client, FleetwardError
from fleetward.client.models.access import Answer


class _Unanswered(click.ClickException):
    exit_code = 2


def question(show: Callable[[Names, Answer], None]) -> Verb:
    @with_api
    @click.argument("permission")
    @click.argument("resource")
    @click.option("-u", "--user", "who", help="Whom it is about.  [default: you]")
    @click.option("--blueprint", help="What would go there, for device:create and the like.")
    @click.option("--owner", help="Of the report or app, for a permission such as report:readOwn.")
    @tenant_option
    def ask(
        client: Client,
        names: Names,
        permission: str,
        resource: str,
        who: str | None,
        blueprint: str | None,
        owner: str | None,
        tenant: str | None,
    ) -> None:
        ref = names.resource(resource, tenant)
        principal, owner = (name and names.principal_at(name, ref, tenant) for name in (who, owner))
        answer = client.access.check(
            permission, ref, principal=principal, blueprint=blueprint, owner=owner
        )
        if not printed_json(answer):
            show(names, answer)
        click.get_current_context().exit(0 if answer.allowed else 1)

    @functools.wraps(ask)
    def ask_or_say_why(**options: object) -> None:
        try:
            ask(**options)
        except click.ClickException as error:
            raise _Unanswered(error.message) from error
        except FleetwardError as error:
            raise _Unanswered(in_words(error)) from error

    ask_or_say_why.__doc__ = show.__doc__
    return ask_or_say_why


def reason_in_words(answer: Answer, label: Callable[[str], str]) -> str:
    reason = answer.reason
    # One pass, so that a name which looks like a reference stays as it is.
    places = {ref for ref in (reason.scope, reason.blocked_at) if ref}
    return " ".join(
        word.replace(ref, label(ref)) if (ref := word.rstrip(".,")) in places else word
        for word in reason.message.split(" ")
    )
