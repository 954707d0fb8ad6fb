"""UI configuration: one's own, a role's, and everyone's."""
