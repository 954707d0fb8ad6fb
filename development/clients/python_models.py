"""The Python client's replies and inputs, by datamodel-code-generator."""

import json
from typing import Any

from datamodel_code_generator import InputFileType, PythonVersion, generate
from datamodel_code_generator.enums import DataModelType, OpenAPIScope
from datamodel_code_generator.format import DatetimeClassType
from datamodel_code_generator.parser import LiteralType

from development.clients.schemas import Json

_BASE = "fleetward.client.models.base."


def replies(schemas: Json) -> str:
    return _generate(
        {name: _with_truth(schema) for name, schema in schemas.items()},
        output_model_type=DataModelType.PydanticV2BaseModel,
        base_class=_BASE + "Model",
        use_default_kwarg=True,
    )


def inputs(schemas: Json) -> str:
    return _generate(
        schemas,
        output_model_type=DataModelType.TypingTypedDict,
        use_generic_container_types=True,
        enum_field_as_literal=LiteralType.All,
    )


def _with_truth(schema: Json) -> Json:
    """Every reply that carries a verdict is false unless that is a yes."""
    for field, base in (("allowed", "TrueIfAllowed"), ("decision", "TrueIfDecision")):
        if schema.get("properties", {}).get(field, {}).get("type") == "boolean":
            return {"customBasePath": _BASE + base} | schema
    return schema


def _generate(schemas: Json, **options: Any) -> str:
    description = {
        "openapi": "3.1.0",
        "paths": {},
        "components": {"schemas": dict(sorted(schemas.items()))},
    }
    return str(
        generate(
            json.dumps(description),
            input_file_type=InputFileType.OpenAPI,
            openapi_scopes=[OpenAPIScope.Schemas],
            target_python_version=PythonVersion.PY_311,
            output_datetime_class=DatetimeClassType.Datetime,
            custom_file_header="#",
            formatters=[],
            strict_nullable=True,
            use_field_description=True,
            use_schema_description=True,
            use_single_line_docstring=True,
            use_standard_collections=True,
            use_union_operator=True,
            **options,
        )
    ).removeprefix("#")
