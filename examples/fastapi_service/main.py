"""A FastAPI service that lets Fleetward decide who may use its route."""

import os
from typing import Annotated

from fastapi import Depends, FastAPI, Header, HTTPException

from fleetward.client import Guard, Refused

app = FastAPI()
guard = Guard(os.environ["FLEETWARD_URL"])


def may_control(device_id: str, authorization: Annotated[str | None, Header()] = None) -> None:
    try:
        guard.require(authorization, "device:control", f"device:{device_id}")
    except Refused as refusal:
        raise HTTPException(refusal.status, refusal.detail) from refusal


@app.post("/gates/{device_id}/open", dependencies=[Depends(may_control)])
def open_gate(device_id: str) -> dict[str, str]:
    return {"opened": device_id}
