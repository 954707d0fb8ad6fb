"""Endpoints: who is told, by mail or by webhook, and the function that tells them."""
