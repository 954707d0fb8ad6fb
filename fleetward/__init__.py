"""Fleetward on a person's machine: the API client, the command line, the sandbox, deployment."""
