"""How a blueprint's devices speak."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chalicelib.web.schemas import Body, ZoneName, matching

Pointer = Annotated[
    str,
    matching(r"(?:/(?:[^/~]|~[01])*)+", "a JSON Pointer, such as /ENERGY/Power"),
    Field(max_length=256),
]


class Payload(Body):
    format: Literal["fleetward", "flat", "senml"] = "fleetward"
    timestamp: Pointer | None = Field(None, description="Where a flat reading has its time.")
    alias: Pointer | None = Field(None, description="Where a gateway's names its device.")
    network: Pointer | None = Field(None, description="For a gateway on several networks.")
    timezone: ZoneName | None = Field(None, description="For times that have no offset.")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for setting in ("timestamp", "alias", "network"):
            if getattr(self, setting) and self.format != "flat":
                raise ValueError(f"{setting} is only for the format flat")
        if self.network and not self.alias:
            raise ValueError("network is only for a payload with an alias")
        if self.timezone and self.format == "senml":
            raise ValueError("timezone is not for senml, whose times are epochs")
        return self
