"""What keeps the clients and the compatibility promise. None of it is installed."""
