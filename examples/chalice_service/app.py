"""A Chalice service that lets Fleetward decide who may use its route."""

import os

from chalice.app import Chalice, Response

from fleetward.client import Guard, Refused

app = Chalice(app_name="gates")
guard = Guard(os.environ["FLEETWARD_URL"])


@app.route("/gates/{device_id}/open", methods=["POST"])
def open_gate(device_id: str) -> Response:
    authorization = app.current_request.headers.get("authorization")
    try:
        guard.require(authorization, "device:control", f"device:{device_id}")
    except Refused as refusal:
        return Response({"detail": refusal.detail}, status_code=refusal.status)
    return Response({"opened": device_id})
