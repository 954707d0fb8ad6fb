"""Events on devices."""
