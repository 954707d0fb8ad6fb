"""Devices: their place in the tree, their hardware and their life."""
