"""Groups: people who hold grants together."""
