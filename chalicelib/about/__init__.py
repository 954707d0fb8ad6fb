"""What the service says of itself: its health and its API description."""
