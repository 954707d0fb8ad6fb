from typing import Any

from pydantic import Field

from chalicelib.blueprints import routes as blueprints
from chalicelib.blueprints.fields import fields_of
from chalicelib.blueprints.schemas import Definition
from chalicelib.errors import Invalid
from chalicelib.telemetry import messages, rejections
from chalicelib.tree import inherited
from chalicelib.web.call import Call
from chalicelib.web.guards import needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Body, Reply, TimeOut

api = Router("Blueprints")


class SampleMessage(Body):
    message: str = Field(description="Just as the device would publish it.")
    definition: Definition | None = Field(None, description="To try instead of the stored one.")


class SampleReading(Reply):
    timestamp: TimeOut
    data: dict[str, Any]
    alias: str | None
    network: str | None


class SampleFault(Reply):
    reading: int | None = Field(description="Its place in the message, from 1. Null for all.")
    code: str = Field(description="As a rejected message would have it.")
    detail: str


class SampleOutcome(Reply):
    readings: list[SampleReading]
    rejected: list[SampleFault]


def _fault(error: Invalid, place: int | None) -> SampleFault:
    return SampleFault(reading=place, code=rejections.code_of(error), detail=error.detail)


@api.post(
    "/v1/blueprints/{blueprint_id}/dry-run", needs("blueprint:read", on=blueprints.WHERE_USED)
)
def dry_run_message(
    call: Call, blueprint_id: str, query: inherited.UsedIn, body: SampleMessage
) -> SampleOutcome:
    """What a message would become, if a device of this blueprint sent it now. Nothing is stored.

    No alias is looked up, so a reading that has one is not checked against any device's fields.
    """
    blueprint = blueprints.in_path(call)
    if body.definition:
        blueprint = blueprint.but(**blueprints.stored(body.definition))
    specs, outcome = fields_of(blueprint), SampleOutcome(readings=[], rejected=[])
    try:
        entries = messages.split(body.message.encode(), messages.Dialect.of(blueprint))
    except Invalid as error:
        return SampleOutcome(readings=[], rejected=[_fault(error, None)])
    for index, entry in enumerate(entries):
        try:
            network, alias = entry.alias() or (None, None)
            at = entry.moment(call.now, index).at
            own = alias is None
            data = entry.data(specs if own else {}, strict=own and blueprint.strict)
        except Invalid as error:
            outcome.rejected.append(_fault(error, index + 1))
        else:
            outcome.readings.append(
                SampleReading(timestamp=at, data=data, alias=alias, network=network)
            )
    return outcome
