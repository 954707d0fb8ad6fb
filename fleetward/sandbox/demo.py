"""The small world that a new sandbox starts with, made through the HTTP API."""

from fleetward.sandbox.running import Sandbox


def load(sandbox: Sandbox) -> dict[str, str]:
    """Returns the address of each user that was made, and a few words on who they are.

    `sandbox.token(email)` signs a new user in, and so gives them the sandbox's password.
    """
    return {}
