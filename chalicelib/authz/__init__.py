"""The authorization core. Pure: no I/O, no clock, nothing from AWS or Chalice."""
