"""API clients and their OAuth2 tokens."""
