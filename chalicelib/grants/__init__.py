"""Grants: who holds which role and permissions, where."""
