"""Tries a deployed stack for real: the tour, and what only AWS can answer."""
