"""Imports from CSV. Each plans every row first, and then acts through the API as its user."""
