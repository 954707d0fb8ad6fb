"""Many devices at once: their rows and counts, their silence, and commands to them all."""
