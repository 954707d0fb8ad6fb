"""Lists, under their tenants, the events that an earlier release stored or a restore wrote."""

from chalicelib.store import alert_lists
from chalicelib.store.items.telemetry import Event
from fleetward.operations.steps import Step

STEP = Step("alert_lists", (Event,), alert_lists.enter)
