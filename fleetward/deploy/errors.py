class DeployError(Exception):
    """Packaging or deployment failed. The message says why, and what to do."""
