"""What scripts/write-clients makes from the OpenAPI description."""
