"""Files as people save them: read like a clean one, or refused with the place and the fix."""
