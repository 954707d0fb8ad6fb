class FileError(Exception):
    """A file that cannot be read for certain. The message names the place and the fix."""


class CellError(ValueError):
    """One value that cannot be read. Whoever knows its line and column reports it."""
