"""Users: accounts, profiles, invitations, suspension and deletion."""
