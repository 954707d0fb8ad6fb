"""The function that stores what devices publish."""
