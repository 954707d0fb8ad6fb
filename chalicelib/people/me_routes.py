from chalicelib.authz.refs import PLATFORM, id_of, kind_of
from chalicelib.errors import Invalid
from chalicelib.grants import records
from chalicelib.people import profiles, views
from chalicelib.people.caller import own_profile
from chalicelib.people.schemas import (
    Confirmation,
    Me,
    NewAddress,
    PendingAddress,
    ProfileEdit,
)
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call
from chalicelib.web.guards import signed_in
from chalicelib.web.routing import Router

api = Router("People")

_ANYONE = signed_in("Anyone, about themselves.")


def _me(call: Call, changed: Profile | None = None) -> Me:
    grants = records.memberships_of(call, call.actor)
    call.access.load(*(grant.scope for grant in grants), also=[Profile.key_of(call.actor)])
    profile = changed or call.read.get(Profile, Profile.key_of(call.actor))
    return Me(
        principal=call.actor,
        id=id_of(call.actor),
        kind=kind_of(call.actor),
        email=profile and profile.email,
        name=profile.name if profile else records.who_is(call, call.actor)["name"],
        tenants=views.memberships(call, grants),
        version=profile and profile.version,
    )


def _pending_address(call: Call) -> PendingAddress:
    change = profiles.require_pending_change(call)
    return PendingAddress.model_validate(change, from_attributes=True)


@api.get("/v1/me", _ANYONE)
def get_me(call: Call) -> Me:
    """The caller, with their tenants and their role in each."""
    return _me(call)


@api.patch("/v1/me", _ANYONE, action="user.update")
def update_me(call: Call, body: ProfileEdit) -> Me:
    """Edit your own profile. A new address waits for you to confirm it."""
    profile = own_profile(call)
    call.check_version(profile.version)
    return _me(call, profiles.edit(call, profile, body, PLATFORM))


@api.post("/v1/me/email-change", _ANYONE, action="user.update", status=201)
def start_email_change(call: Call, body: NewAddress) -> PendingAddress:
    """Have a code mailed to a new address. It replaces any change that was waiting."""
    profile = own_profile(call)
    if body.email == profile.email:
        raise Invalid("That is your address already.", field="email")
    profiles.edit(call, profile, ProfileEdit(email=body.email), PLATFORM)
    return _pending_address(call)


@api.get("/v1/me/email-change", _ANYONE)
def get_email_change(call: Call) -> PendingAddress:
    """The new address that waits for you to confirm it, and who entered it."""
    return _pending_address(call)


@api.delete("/v1/me/email-change", _ANYONE, action="user.cancel_email_change")
def cancel_email_change(call: Call) -> None:
    """Keep your present address."""
    profiles.cancel_change(call)


@api.post("/v1/me/email-change/confirm", _ANYONE, action="user.change_email")
def confirm_email_change(call: Call, body: Confirmation) -> Me:
    """Name the new address and the code that was mailed to it. From then on, sign in with it."""
    return _me(call, profiles.confirm_change(call, own_profile(call), body))
