"""Device types: their fields and relationships."""
