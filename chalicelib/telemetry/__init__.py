"""Readings: ingest, latest data, history, and rejected messages."""
