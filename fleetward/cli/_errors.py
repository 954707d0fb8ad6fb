from fleetward.cli._output import plain
from fleetward.client import ApiError, FleetwardError, Unauthenticated, Unavailable
from fleetward.files.errors import FileError

EXPECTED = (FileError, FleetwardError)


def in_words(error: Exception) -> str:
    """An error may quote a user's file or a name that someone chose, so it is made plain too."""
    if not isinstance(error, ApiError):
        return "\n".join(map(plain, str(error).split("\n")))
    words = error.detail
    if isinstance(error, Unauthenticated) and error.code != "invalid_client":
        words += " Run `fleetward login`."
    if isinstance(error, Unavailable) and error.request_id:
        words += f" (Request {error.request_id}.)"
    return plain(words)
