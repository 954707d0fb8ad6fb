"""The device that a file is published as."""

import json
from collections.abc import Mapping

from chalicelib import exact_json
from chalicelib.blueprints.fields import FieldSpec
from fleetward.client import Client
from fleetward.client.models.devices import Device

_COMPANY = "Published files"
_BLUEPRINT = "recorder"


def declared_fields(client: Client, device: Device) -> Mapping[str, FieldSpec]:
    fields = exact_json.loads(json.dumps(client.devices.shape(device.id).fields))
    return {name: FieldSpec.model_construct(**spec) for name, spec in fields.items()}


def recorder_named(client: Client, name: str) -> Device:
    """A device that takes any field, made the first time that it is asked for."""
    companies = (each for each in client.tenants.list() if each.parent_id == "platform")
    company = next((each.id for each in companies if each.name == _COMPANY), None)
    company = company or client.tenants.create("platform", _COMPANY).id
    if all(blueprint.name != _BLUEPRINT for blueprint in client.blueprints.list(company)):
        client.blueprints.create(company, _BLUEPRINT)
    known = client.devices.list(company, blueprint=_BLUEPRINT, search=name)
    found = next((device for device in known if device.name == name), None)
    return found or client.devices.create(name, _BLUEPRINT, tenant_id=company)
