"""The single table: items, keys, reads and transactions."""
