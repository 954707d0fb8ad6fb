from chalicelib.authz.refs import id_of, kind_of
from chalicelib.grants import records
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call
from chalicelib.web.guards import signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Reply, TimeOut

api = Router("People")


class Membership(Reply):
    tenant_id: str
    name: str
    kind: str
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None
    status: str


class Me(Reply):
    principal: str
    id: str
    kind: str
    email: str | None
    name: str | None
    tenants: list[Membership]


@api.get("/v1/me", signed_in("Anyone, about themselves."))
def get_me(call: Call) -> Me:
    """The caller, with their tenants and their role in each."""
    grants = records.memberships_of(call, call.actor)
    call.access.load(*(grant.scope for grant in grants), also=[Profile.key_of(call.actor)])
    profile = call.read.get(Profile, Profile.key_of(call.actor))
    return Me(
        principal=call.actor,
        id=id_of(call.actor),
        kind=kind_of(call.actor),
        email=profile and profile.email,
        name=profile and profile.name,
        tenants=[
            Membership(
                tenant_id=id_of(grant.scope),
                name=call.access.tenant(grant.scope).name,
                kind=call.access.tenant(grant.scope).kind,
                role=grant.role,
                permissions=grant.permissions,
                starts_at=grant.starts_at,
                expires_at=grant.expires_at,
                status=status,
            )
            for grant in grants
            if (status := records.status_of(call, call.actor, grant.scope)) not in (None, "deleted")
        ],
    )
