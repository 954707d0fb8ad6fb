"""Questions about access: checks, listings, previews and reviews."""
