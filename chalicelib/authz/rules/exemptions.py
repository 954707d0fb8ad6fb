"""The only ways in which a change may give something to whoever makes it (rule 14)."""

from enum import StrEnum


class Exemption(StrEnum):
    """Each is listed in docs/rules.md, with what stands in for the rule."""

    ACCEPTED_INVITATION = "accepted_invitation"
    APPROVED_REQUEST = "approved_request"
    FIRST_KEEPER = "first_keeper"
    GIVING_AWAY = "giving_away"
    RESTORED_DEVICE = "restored_device"
