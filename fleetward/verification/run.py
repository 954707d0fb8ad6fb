"""One verification from start to end. Whatever happens, it clears away what it made."""

from collections.abc import Callable

from botocore.exceptions import ClientError

from fleetward.sandbox.tour import Tour
from fleetward.verification.questions import Answer, Questions
from fleetward.verification.report import Failed, NotTried, Result
from fleetward.verification.site import Site


def verify(site: Site, tell: Callable[[Result], None]) -> None:
    try:
        site.found()
        _play_the_tour(site, tell)
        for question in Questions(site).all():
            tell(_ask(question))
    except Exception as error:
        tell(Result.of("Setting up a company to work in", "failed", _cause(error)))
    finally:
        _clean_up(site, tell)


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, Failed) else f"{type(error).__name__}: {error}"


def _play_the_tour(site: Site, tell: Callable[[Result], None]) -> None:
    tour = Tour(site, lambda words: None)
    site.roles.append(tour.role)
    headings: list[str] = []

    def announce(number: int, heading: str) -> None:
        if headings:
            tell(Result.of(headings[-1], "ok"))
        headings.append(f"Tour {number}: {heading.removesuffix('.')}")

    try:
        tour.play(announce)
    except Exception as error:
        tell(Result.of(headings[-1], "failed", _cause(error)))
    else:
        tell(Result.of(headings[-1], "ok"))


def _ask(question: Callable[[], Answer]) -> Result:
    subject = question.__doc__ or question.__name__
    try:
        return Result.of(subject, *question())
    except NotTried as reason:
        return Result.of(subject, "not tried", reason)
    except Exception as error:
        if isinstance(error, ClientError) and "AccessDenied" in str(error):
            return Result.of(subject, "not tried", f"You may not call {error.operation_name}.")
        return Result.of(subject, "failed", _cause(error))


def _clean_up(site: Site, tell: Callable[[Result], None]) -> None:
    clean = True
    for what, remove in site.clean_ups():
        try:
            remove()
        except Exception as error:
            clean = False
            tell(Result.of(f"Removing {what}", "failed", _cause(error)))
    if clean:
        tell(Result.of("Cleaning up", "ok"))
