"""What `fleetward doctor` reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    check: str
    subject: str
    detail: str
    # A warning is a state that the service can reach by itself, and that someone should look at.
    warning: bool = False


Fault = tuple[str, str]
"""What a check yields: a subject, and what is wrong with it."""
