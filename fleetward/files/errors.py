class FileError(Exception):
    """A file that cannot be read for certain. The message names the place and the fix."""
