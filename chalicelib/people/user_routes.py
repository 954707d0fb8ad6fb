from collections.abc import Iterator
from functools import partial

from chalicelib.authz.refs import PLATFORM, tenant_ref, user_ref
from chalicelib.errors import Forbidden
from chalicelib.grants import reach
from chalicelib.people import (
    accounts,
    deleting,
    enrolling,
    members,
    members_beneath,
    profiles,
    views,
)
from chalicelib.people.caller import own_profile
from chalicelib.people.schemas import (
    Member,
    MemberQuery,
    Newcomer,
    ProfileEdit,
    Restoration,
    User,
    UserQuery,
    UserSummary,
)
from chalicelib.store import table
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import USERS, Profile
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("People")


def _require_over(call: Call, permission: str, user: str) -> str:
    """Returns the tenant whose log records a change. One's own profile takes no permission."""
    if user != call.actor:
        return reach.require(call, permission, user)
    call.access.require_active_account()
    own_profile(call)
    return PLATFORM


@api.post(
    "/v1/tenants/{tenant_id}/users",
    needs("user:create", on=TENANT, also="The grant is under the ceiling."),
    action="user.create",
    status=201,
)
def create_user(call: Call, tenant_id: str, body: Newcomer) -> Member:
    """Give someone an account and a membership.

    They are a member at once if you already hold `user:update` on them, as a Super Admin does on
    everyone. Otherwise they are invited, and `pending` until they accept, whether or not the
    address had an account.
    """
    return enrolling.enrol(call, tenant_ref(tenant_id), body)


@api.get("/v1/tenants/{tenant_id}/users", needs("user:list", on=TENANT))
def list_tenant_users(call: Call, tenant_id: str, query: MemberQuery) -> Page[Member]:
    """The users who are members of this tenant, and after them those who are invited.

    With `beneath`, the same for each tenant beneath it too, parents first. Each person comes once,
    with where they belong.
    """
    tenant = tenant_ref(tenant_id)
    if query.deleted:
        call.access.require("user:restore", tenant)
    size = query.limit + 1
    rows = partial(members_beneath.rows, details=query.details) if query.beneath else members.rows
    return call.page(query, lambda after: rows(call, tenant, after, size, deleted=query.deleted))


@api.get(
    "/v1/users",
    decided(
        "user:list",
        "user:read",
        how="`user:list` on the platform; or with `email`, `user:read` in one of that user's "
        "tenants.",
    ),
)
def list_users(call: Call, query: UserQuery) -> Page[UserSummary]:
    """Every account, deleted ones too, or the one with a given address."""
    call.access.require_active_account()
    everyone = call.access.allows("user:list", PLATFORM)
    if query.email is not None:
        found = accounts.find(call, query.email)
        if found and (everyone or reach.tenant_giving(call, "user:read", found.ref)):
            return Page(items=[views.summary(call, found)], next_cursor=None)
        return Page(items=[], next_cursor=None)
    if not everyone:
        raise Forbidden(
            "Listing every account takes user:list on the platform. List a tenant's users instead.",
            permission="user:list",
        )

    def rows(after: str | None) -> Iterator[tuple[str, UserSummary]]:
        for page in table.follow_pages(Profile, USERS, after=after, page_size=query.limit + 1):
            call.read.fetch(Principal.key_of(profile.ref) for _, profile in page)
            yield from ((position, views.summary(call, profile)) for position, profile in page)

    return call.page(query, rows)


@api.get(
    "/v1/users/{user_id}",
    decided("user:read", how="`user:read` in one of the user's tenants, or being that user."),
)
def get_user(call: Call, user_id: str) -> User:
    """A user's profile."""
    _require_over(call, "user:read", user_ref(user_id))
    return views.user(call, accounts.profile_of(call, user_ref(user_id)))


@api.patch(
    "/v1/users/{user_id}",
    decided("user:update", how="`user:update` in one of the user's tenants, or being that user."),
    action="user.update",
)
def update_user(call: Call, user_id: str, body: ProfileEdit) -> User:
    """Edit a user's profile. A new address waits for the user to confirm it."""
    place = _require_over(call, "user:update", user_ref(user_id))
    profile = accounts.profile_of(call, user_ref(user_id))
    call.check_version(profile.version)
    return views.user(call, profiles.edit(call, profile, body, place))


@api.delete(
    "/v1/users/{user_id}",
    decided("user:delete", how="`user:delete` in one of the user's tenants."),
    action="user.delete",
)
def delete_user(call: Call, user_id: str) -> None:
    """Delete a user from each tenant where you may, and their account if that leaves none."""
    deleting.delete(call, user_ref(user_id))


@api.post(
    "/v1/users/{user_id}/restore",
    decided(
        "user:restore",
        how="`user:restore` in a tenant that the user was deleted from. The ceiling applies.",
    ),
    action="user.restore",
)
def restore_user(call: Call, user_id: str, body: Restoration) -> UserSummary:
    """Undo a user's deletion in each tenant where you may, with their device grants there."""
    user = user_ref(user_id)
    deleting.restore(call, user, body.tenant_id and tenant_ref(body.tenant_id))
    restored = views.summary(call, accounts.profile_of(call, user))
    return restored.model_copy(update={"deleted_at": None})
