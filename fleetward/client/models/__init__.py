"""What the API replies with. A test holds these to its OpenAPI description."""
