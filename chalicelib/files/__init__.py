"""Devices' files."""
