"""Writes the generated parts of both clients from the OpenAPI description."""
