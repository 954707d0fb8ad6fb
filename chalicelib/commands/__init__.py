"""Commands sent to devices."""
