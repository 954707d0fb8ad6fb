"""Requests that wait for a Super Admin, and the workflow that carries them."""
