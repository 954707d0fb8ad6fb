"""The everyday routes as typed methods, in the groups that `Client` offers."""
