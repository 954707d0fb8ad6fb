"""Custom roles and custom permissions."""
