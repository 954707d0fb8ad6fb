"""The web console: its files, and serving them."""
