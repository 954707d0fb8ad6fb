"""The platform and its first Super Admin, made by `fleetward deploy`."""

from pydantic import TypeAdapter

from chalicelib.authz.refs import PLATFORM, id_of
from chalicelib.authz.roles import SUPER_ADMIN
from chalicelib.grants import drafts, records, writing
from chalicelib.grants.schemas import Terms
from chalicelib.people import accounts, first_passwords, letters
from chalicelib.store.items.tree import TENANT_TREE_LATCH, Tenant, node_key
from chalicelib.store.work import Work, perform
from chalicelib.web.schemas import Email

DEPLOYER = "system:deploy"


def has_super_admin(work: Work) -> bool:
    return writing.has_keeper(work, PLATFORM)


def is_super_admin(email: str) -> bool:
    work = Work(DEPLOYER, for_change=False)
    profile = accounts.find(work, TypeAdapter[str](Email).validate_python(email))
    grant = records.current(work, profile.ref, PLATFORM) if profile else None
    return grant is not None and grant.role == SUPER_ADMIN


def ensure_super_admin(email: str, password: str | None = None, *, mail: bool = True) -> bool:
    """Rule 5: make the first Super Admin, if there is none. Returns whether it did.

    With no password they are mailed a temporary one, unless `mail` leaves that to the caller.
    """
    address = TypeAdapter[str](Email).validate_python(email)

    def appoint(work: Work) -> bool:
        work.write.hold(TENANT_TREE_LATCH)  # two deployments at once make one Super Admin
        if has_super_admin(work):
            work.abandon()
            return False
        if work.read.get(Tenant, node_key(PLATFORM)) is None:
            work.write.create(
                Tenant(id=id_of(PLATFORM), kind="platform", name="Platform", created_at=work.now)
            )
        profile = accounts.find(work, address) or accounts.create(work, address)
        if password is not None:
            accounts.set_password(address, password)
        elif mail:
            first_passwords.owe(work, address, letters.appointed())
        proposed = drafts.draft(work, work.actor, profile.ref, PLATFORM, Terms(role=SUPER_ADMIN))
        writing.stage(work, proposed)
        work.audit(
            "platform.bootstrap", profile.ref, PLATFORM, after=records.record(proposed.after)
        )
        return True

    return perform(DEPLOYER, appoint)
