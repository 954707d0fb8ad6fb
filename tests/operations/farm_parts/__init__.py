"""Additions to the farm, so that it holds every kind of item. Each module has one function:

def add(world, farm):
    ...  # leave your items in the table
    return [(farm.admin.email, "/v1/...")]  # who reads them back, with which GET
"""
