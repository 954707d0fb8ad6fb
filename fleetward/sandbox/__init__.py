"""The whole stack on one machine: an embedded AWS emulator, with the API on a local port."""
