"""Scenario files: a small world and the answers expected of it."""
