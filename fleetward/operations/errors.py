class OperationError(Exception):
    """An operator's command cannot go on. The message says why, and what to do."""
