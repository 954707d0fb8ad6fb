"""Wiring: the API and the three other Lambda functions."""

from typing import Any

from chalicelib import (
    about,
    approvals,
    audit,
    blueprints,
    checks,
    clients,
    commands,
    devices,
    events,
    files,
    grants,
    networks,
    people,
    roles,
    telemetry,
    tenants,
    ui_config,
)
from chalicelib.approvals import workflow
from chalicelib.store import outbox
from chalicelib.telemetry import ingest as telemetry_ingest
from chalicelib.web.application import Application, blueprint, load_features

load_features(
    [
        about,
        approvals,
        audit,
        blueprints,
        checks,
        clients,
        commands,
        devices,
        events,
        files,
        grants,
        networks,
        people,
        roles,
        telemetry,
        tenants,
        ui_config,
    ]
)

app = Application(app_name="fleetward", configure_logs=False)
app.register_blueprint(blueprint())


@app.lambda_function(name="approval")
def approval(event: dict[str, Any], context: Any) -> dict[str, str]:
    return workflow.run_step(event)


@app.lambda_function(name="ingest")
def ingest(event: dict[str, Any], context: Any) -> Any:
    return telemetry_ingest.handle(event, context)


@app.lambda_function(name="sweeper")
def sweeper(event: dict[str, Any], context: Any) -> dict[str, int]:
    workflow.report_waiting()
    return outbox.sweep()
