"""Every route's specimen, as an operation to fail. They are in groups, to run side by side."""

from tests.faults.trial import ThroughTheApi, Trial
from tests.support.specimens import SPECIMENS

_OF_PEOPLE = (
    "people",
    "tenants",
    "grants",
    "groups",
    "clients",
    "roles",
    "approvals",
    "governance",
)


def _group(specimen):
    if not specimen.route.action:
        return "reading"
    feature = specimen.route.function.__module__.split(".")[1]
    return "people" if feature in _OF_PEOPLE else "devices"


def names_in(group):
    return [name for name, specimen in SPECIMENS.items() if _group(specimen) == group]


def trial_of(rig, name):
    specimen = SPECIMENS[name]
    operation = ThroughTheApi(
        lambda headers: rig.specimens.send(specimen, headers=headers),
        shows_secret=specimen.route.shows_secret,
    )
    trial = Trial(rig, operation)
    assert trial.reply.is_success, trial.reply.text
    assert bool(trial.entries) == bool(specimen.route.action)
    return trial
