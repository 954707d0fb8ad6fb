"""The routes for grants and roles, whose changes may have to wait for approval."""
