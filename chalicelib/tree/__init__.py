"""Walking the tree, and what a tenant defines for all beneath it."""
