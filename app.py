"""Wiring: the API and the four other Lambda functions."""

import time
from typing import Any

from chalicelib import declarations
from chalicelib.console.serving import PAGES
from chalicelib.store import outbox
from chalicelib.web.application import Application, blueprint

declarations.discover()

app = Application(app_name="fleetward", configure_logs=False)
app.register_blueprint(blueprint(PAGES))


# Each function imports its own code, so that the API's cold start does not.
@app.lambda_function(name="approval")
def approval(event: dict[str, Any], context: Any) -> dict[str, str]:
    from chalicelib.approvals import workflow

    return workflow.run_step(event)


@app.lambda_function(name="deliverer")
def deliverer(event: dict[str, Any], context: Any) -> Any:
    from chalicelib.endpoints.deliverer import handle

    return handle(event)


@app.lambda_function(name="ingest")
def ingest(event: dict[str, Any], context: Any) -> Any:
    from chalicelib.ingest.batch import handle

    return handle(event, context)


@app.lambda_function(name="sweeper")
def sweeper(event: dict[str, Any], context: Any) -> dict[str, int]:
    from chalicelib.alerts import following
    from chalicelib.approvals import workflow
    from chalicelib.endpoints import upkeep
    from chalicelib.fleet import watching

    until = time.monotonic() + outbox.SWEEP_SECONDS
    workflow.report_waiting()
    upkeep.run()
    watching.sweep()
    following.raise_due()
    return outbox.sweep(until - time.monotonic())
