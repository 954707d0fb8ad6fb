from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from chalicelib import exact_json, limits
from chalicelib.errors import OverLimit
from chalicelib.web.schemas import Body, Id, Query, Reply, TimeOut

OwnConfig = Literal["shown", "hidden"]


def _within_limit(config: dict[str, Any]) -> dict[str, Any]:
    if len(exact_json.dumps(config)) > limits.UI_CONFIG_BYTES:
        raise OverLimit(
            f"A UI configuration holds at most {limits.UI_CONFIG_BYTES // 1024} KB of JSON.",
            limit="ui_config_bytes",
            field="config",
        )
    return config


class UiConfigEdit(Body):
    config: Annotated[dict[str, Any], AfterValidator(_within_limit)] = Field(
        description="Any JSON object. Fleetward stores and merges it. The console reads `console`."
    )


class SharedUiConfigEdit(UiConfigEdit):
    own_config: OwnConfig | None = Field(
        None,
        description="`hidden` keeps this audience from configuring the UI for themselves here and "
        "beneath. The last layer that says either decides.",
    )


class UiConfigRecord(Reply):
    audience: str = Field(description="`own`, `all` or `role:NAME`.")
    config: dict[str, Any]
    own_config: OwnConfig | None = None
    updated_at: TimeOut | None
    version: int = Field(description="0 while nothing is stored.")


class MergedUiConfigQuery(Query):
    tenant_id: Id


class MergedUiConfig(Reply):
    config: dict[str, Any]
    roles: list[str] = Field(description="The caller's roles there, in the order merged.")
    own_config: OwnConfig = Field(
        description="If `hidden`, the caller's own is left out, and an app offers no way to set it."
    )
