"""Keeps the released models' names, bases and fields on the classes that are generated."""

from development.clients.schemas import Json, plain_name, reference, simplified
from development.compatibility import released

# The client's name for a schema, where it is not the description's.
_SCHEMAS = {
    "Alias": "AliasRecord",
    "AuditEntry": "AuditRecord",
    "Blueprint": "BlueprintRecord",
    "Certificate": "IssuedCertificate",
    "Command": "CommandRecord",
    "Device": "Header",
    "Grant": "GrantRecord",
    "HeldGrant": "Holder",
    "HeldPermissions": "EffectivePermissions",
    "Invitation": "InvitationRecord",
    "MqttSettings": "Connection",
    "Network": "NetworkRecord",
    "Reason": "Why",
    "RejectedMessage": "Rejection",
    "Request": "RequestRecord",
    "Role": "RoleRecord",
    "Suspension": "SuspensionRecord",
    "Tenant": "TenantRecord",
    "User": "UserSummary",
}
_PARENTS = {
    "Blueprint": "Shape",
    "HeldGrant": "Grant",
    "PendingRequest": "Request",
    "TenantInTree": "Tenant",
}
_BASE = "fleetward.client.models.base."
_BEHAVIOUR = {"Device": "DeviceRef", "Tenant": "TenantRef", "Unanswered": "NeverTrue"}


def _models() -> dict[str, Json]:
    return {
        name.rpartition(".")[2]: thing
        for name, thing in released("client").items()
        if name.startswith("fleetward.client.models.")
        and not name.startswith(_BASE)
        and not name.endswith(".Terms")
    }


def names(schemas: Json) -> dict[str, str]:
    """The released name of each schema that has one."""
    found = {}
    for name, model in _models().items():
        wanted = _SCHEMAS.get(name, name)
        fitting = [
            key
            for key, schema in sorted(schemas.items())
            if plain_name(key) == wanted and set(model["fields"]) <= set(schema["properties"])
        ]
        if not fitting:
            raise LookupError(f"No reply named {wanted} has the fields of the client's {name}.")
        found[fitting[0]] = name
    return found


def keep(schemas: Json) -> Json:
    """Takes simplified schemas, by their Python names."""
    kept = {name: dict(schema) for name, schema in schemas.items()}
    for name, model in _models().items():
        schema, fields = kept[name], model["fields"]
        # A program may build one from the released fields alone, as its tests do.
        schema["required"] = [field for field in fields if fields[field]["required"]]
        schema["properties"] = {
            field: simplified(part, {}, choices=False)
            if "dict[str, Any]" in fields.get(field, {}).get("type", "")
            else part
            for field, part in schema["properties"].items()
        }
        if base := "Terms" if "Terms" in model["bases"] else _BEHAVIOUR.get(name):
            schema["customBasePath"] = _BASE + base
    for name, parent in _PARENTS.items():
        schema, inherited = kept[name], kept[parent]["properties"]
        schema.pop("customBasePath", None)
        own = {key: part for key, part in schema["properties"].items() if key not in inherited}
        required = [field for field in schema["required"] if field in own]
        schema |= {"allOf": [reference(parent)], "properties": own, "required": required}
    return kept
