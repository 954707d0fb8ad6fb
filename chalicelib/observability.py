"""Structured logs and metrics. Log ids and codes only: never a body, a header or a secret."""

from collections.abc import Mapping

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

from chalicelib.settings import settings

logger = Logger(service="fleetward", utc=True)


def emit(values: Mapping[str, float], unit: MetricUnit = MetricUnit.Count) -> None:
    """Write metrics in the namespace Fleetward, with the stack as their dimension."""
    if not values:
        return
    # The ordinary Metrics class shares one buffer between threads.
    metrics = EphemeralMetrics(namespace="Fleetward")
    metrics.add_dimension("Stack", settings().stack)
    for name, value in values.items():
        metrics.add_metric(name, unit, value)
    metrics.flush_metrics()
