"""Alert rules, and the alerts of a tenant's subtree."""
