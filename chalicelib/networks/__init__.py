"""Networks, which map outside ids to devices."""
