"""What must be true of the table. These checks are pure: items in, findings out.

assert faults(every_item) == []
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from chalicelib import clock, limits
from chalicelib.authz.permissions import is_reserved
from chalicelib.authz.refs import (
    PLATFORM,
    id_of,
    is_client,
    is_device,
    is_source,
    is_temporary,
    kind_of,
)
from chalicelib.authz.roles import BUILT_IN_ROLES, SUPER_ADMIN
from chalicelib.authz.rules import keepers
from chalicelib.store import grant_marks
from chalicelib.store.item import Item, RawItem
from chalicelib.store.items.access import Grant, Principal, Role, Source, Suspension
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.groups import Group, GroupName
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.networks import Alias, AliasTarget
from chalicelib.store.items.people import EmailClaim, Profile
from chalicelib.store.items.system import Intent
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.timestamps import rfc3339
from fleetward.operations.contents import Contents, name_of
from fleetward.operations.findings import Fault, Finding

# The sweeper runs every minute, so work that is this late has been left behind.
OVERDUE = 10 * clock.MINUTE
_FAILURES_WORTH_A_LOOK = 3


def check_items(items: Iterable[Item | RawItem], now: int | None = None) -> list[Finding]:
    """Faults and warnings, given every item of a table."""
    return check_contents(Contents(items, clock.now() if now is None else now))


def faults(items: Iterable[Item | RawItem], now: int | None = None) -> list[Finding]:
    """The findings that no use of the service should ever lead to."""
    return [finding for finding in check_items(items, now) if not finding.warning]


def check_contents(table: Contents) -> list[Finding]:
    return [
        Finding(name, *fault, warning=check in _WARNINGS)
        for name, checks in CHECKS.items()
        for check in checks
        for fault in sorted(check(table))
    ]


def _items_can_be_read(table: Contents) -> Iterator[Fault]:
    yield from table.unreadable


def _every_node_leads_to_the_platform(table: Contents) -> Iterator[Fault]:
    if table.get(Tenant, node_key(PLATFORM)) is None:
        yield PLATFORM, "The platform is missing."
    nodes: list[Tenant | Device] = [*table.all(Tenant), *table.present_devices()]
    for node in nodes:
        if problem := _trouble_above(table, node):
            yield node.ref, problem


def _trouble_above(table: Contents, start: Tenant | Device) -> str | None:
    """A break is reported where it is, and not again for everything beneath it."""
    path, node = [], start
    while node.ref != PLATFORM:
        if node.ref in path:
            return "It is its own ancestor." if node is start else None
        path.append(node.ref)
        parent = table.node(node.parent or "")
        if isinstance(node, Device) and isinstance(parent, Device) and parent.released_at:
            parent = table.node(node.tenant)
        if parent is None:
            lost = node is start and node.parent != PLATFORM
            return f"Its parent {node.parent} is missing." if lost else None
        if node is start and not _may_hold(parent, node) and not _is_following(table, node):
            return f"It cannot be under {parent.ref}."
        node = parent
    depth = sum(kind_of(ref) == kind_of(start.ref) for ref in path)
    most = limits.DEVICE_DEPTH if is_device(start.ref) else limits.TENANT_DEPTH
    return f"It is {depth} levels deep, and the limit is {most}." if depth > most else None


def _may_hold(parent: Tenant | Device, child: Tenant | Device) -> bool:
    if isinstance(child, Device):
        return parent.node().tenant == child.tenant
    return isinstance(parent, Tenant) and (child.kind != "portal" or parent.ref == PLATFORM)


def _is_following(table: Contents, node: Tenant | Device) -> bool:
    """Whether a running job holds a device above this one, and so will bring it along."""
    for _ in range(limits.DEVICE_DEPTH):
        above = table.node(node.parent or "")
        if not isinstance(above, Device):
            break
        job = table.get(Job, Job.key_of(above.job_id or ""))
        if job is not None and job.status == "running":
            return isinstance(node, Device)
        node = above
    return False


def _kept_tenants(table: Contents) -> set[str]:
    return {
        grant.scope
        for grant in table.all(Grant)
        if keepers.could_keep(grant.fact())
        and keepers.is_keeper(table.facts, grant.principal, grant.scope, table.now)
    }


def _the_platform_has_a_keeper(table: Contents) -> Iterator[Fault]:
    if PLATFORM not in _kept_tenants(table):
        yield PLATFORM, "There is no active Super Admin. See `fleetward recover`."


def _tenants_have_keepers(table: Contents) -> Iterator[Fault]:
    """A tenant may be made without one, so this asks only where one is to be expected."""
    kept = _kept_tenants(table)
    appointed = {(grant.scope, grant.role) for grant in table.all(Grant)}
    for tenant in table.all(Tenant):
        role, path = keepers.KEEPER_ROLE.get(tenant.kind), table.facts.path(tenant.ref)
        if not role or tenant.ref in kept or len(path) < 2 or table.facts.switched_off(tenant.ref):
            continue
        if (tenant.kind, tenant.parent) == ("company", PLATFORM) or (tenant.ref, role) in appointed:
            yield tenant.ref, f"No active user holds {role} there without dates."


def _links_match_items(table: Contents) -> Iterator[Fault]:
    for link, target in table.links_wanted:
        yield name_of(target), f"It is missing from the listing at {name_of(link)}."
    for link, target in table.links_stored:
        yield name_of(link), f"It lists {name_of(target)}, which is absent or does not belong."


def _counts_are_right(table: Contents) -> Iterator[Fault]:
    stored = Counter(suspension.principal for suspension in table.all(Suspension))
    for account in table.all(Principal):
        if account.suspensions != stored[account.ref]:
            yield (
                account.ref,
                f"It counts {account.suspensions} suspensions and has {stored[account.ref]}.",
            )


def _grants_are_marked(table: Contents) -> Iterator[Fault]:
    for grant in table.all(Grant):
        account = table.get(Principal, Principal.key_of(grant.principal))
        if account is not None and not grant_marks.may_have(account.grant_marks, grant.scope):
            yield account.ref, f"Its grant on {grant.scope} is unmarked, so decisions miss it."


def _grants_are_sound(table: Contents) -> Iterator[Fault]:
    for grant in table.all(Grant):
        subject, role = f"{grant.principal} on {grant.scope}", grant.role
        if table.get(Principal, Principal.key_of(grant.principal)) is None:
            yield subject, "Its holder has no account."
        # A grant on a purged device is dead, and only waits to be cleared away.
        if table.node(grant.tenant) is None:
            yield subject, "Its tenant is missing."
        if role and role not in BUILT_IN_ROLES and table.get(Role, Role.key_of(role)) is None:
            yield subject, f"Its role {role} is missing."
        source = table.get(Source, Source.key_of(grant.principal))
        if grant.home != (source and source.tenant):
            yield subject, "It is not bound to its holder's tenant."
        is_user = not is_client(grant.principal) and not is_source(grant.principal)
        if role == SUPER_ADMIN and not (grant.scope == PLATFORM and is_user):
            yield subject, "Only a user, on the platform, can be Super Admin."
        for name in filter(is_reserved, grant.permissions):
            yield subject, f"It names the reserved permission {name}."
    for custom in table.all(Role):
        for name in filter(is_reserved, custom.permissions):
            yield f"role:{custom.name}", f"It names the reserved permission {name}."


def _groups_are_whole(table: Contents) -> Iterator[Fault]:
    claims = {claim.key(): claim for claim in table.all(GroupName)}
    for group in table.all(Group):
        if table.node(group.tenant) is None:
            yield group.ref, "Its tenant is missing."
        key = GroupName.key_of(group.tenant, group.name)
        if group.deleted_at is None and claims.pop(key, None) is None:
            yield group.ref, "Its name is not reserved for it."
    for claim in claims.values():
        yield claim.tenant, f"It reserves the name {claim.name}, which none of its groups has."
    for account in table.all(Principal):
        for tie in account.tie_facts():
            source = table.get(Source, Source.key_of(tie.source))
            if source is None or source.tenant != tie.tenant:
                yield account.ref, f"It is in {tie.source}, which is not in {tie.tenant}."
            if kind_of(account.ref) != "user":
                yield account.ref, f"It is in {tie.source}, and only a user can be."


def _temporary_access_was_approved(table: Contents) -> Iterator[Fault]:
    for source in table.all(TemporaryAccess):
        request = table.get(Request, Request.key_of(id_of(source.ref)))
        if request is None or not request.gives_access or request.requester != source.user:
            yield source.ref, "No approved request stands behind it."
    for grant in table.all(Grant):
        request = table.get(Request, Request.key_of(id_of(grant.principal)))
        if is_temporary(grant.principal) and request is not None and request.gives_access:
            approved = request.scope, request.after["role"], request.after["permissions"]
            held = grant.scope, grant.role, grant.permissions
            if held != approved or grant.expires_at != request.access_until:
                yield grant.principal, "Its grant is not the one that was approved."
    for account in table.all(Principal):
        for ref in filter(is_temporary, account.ties or ()):
            held_as = table.get(TemporaryAccess, TemporaryAccess.key_of(ref))
            if held_as is not None and held_as.user != account.ref:
                yield account.ref, f"It draws on {ref}, which is someone else's."


def _accounts_are_whole(table: Contents) -> Iterator[Fault]:
    for profile in table.all(Profile):
        if table.get(Principal, Principal.key_of(profile.ref)) is None:
            yield profile.ref, "It has a profile but no account, as after an unfinished restore."
        claim = table.get(EmailClaim, EmailClaim.key_of(profile.email))
        if claim is None or claim.user != profile.ref:
            yield profile.ref, f"Its address {profile.email} does not lead to it."
    for claim in table.all(EmailClaim):
        owner = table.get(Profile, Profile.key_of(claim.user))
        if owner is None or owner.email != claim.email:
            yield claim.email, f"It leads to {claim.user}, whose address it is not."


def _devices_are_whole(table: Contents) -> Iterator[Fault]:
    for device in table.present_devices():
        if device.blueprint_id and not table.get(Blueprint, Blueprint.key_of(device.blueprint_id)):
            yield device.ref, "Its blueprint is missing."
        if device.hardware_id:
            hardware = table.get(Hardware, Hardware.key_of(device.hardware_id))
            if hardware is None or hardware.device != device.ref:
                yield device.ref, f"Its hardware {device.hardware_id} does not lead to it."
    for hardware in table.all(Hardware):
        if hardware.device:
            held = table.get(Device, node_key(hardware.device))
            if held is None or held.released_at is not None or held.hardware_id != hardware.id:
                yield hardware.ref, f"It reports for {hardware.device}, whose hardware it is not."


def _aliases_go_both_ways(table: Contents) -> Iterator[Fault]:
    forward = {(each.network_id, each.digest, each.device) for each in table.all(Alias)}
    back = {(each.network_id, each.digest, each.device) for each in table.all(AliasTarget)}
    for network, _, device in forward - back:
        yield device, f"Its alias in network {network} does not lead to it."
    for network, _, device in back - forward:
        yield device, f"An alias in network {network} that is not its own leads to it."


def _no_request_is_stuck(table: Contents) -> Iterator[Fault]:
    for request in table.all(Request):
        if request.status == "pending" and table.now > request.expires_at + OVERDUE:
            yield request.ref, f"It expired at {rfc3339(request.expires_at)} and was never closed."
        approved_at = table.approved_at.get(request.ref, request.created_at)
        if request.status == "applying" and table.now > approved_at + OVERDUE:
            yield request.ref, f"It was approved at {rfc3339(approved_at)} and never applied."
        if request.gives_access and table.now > request.access_until + OVERDUE:
            ran_out = rfc3339(request.access_until)
            yield request.ref, f"Its temporary access ran out at {ran_out} and was never closed."


def _no_intent_is_stuck(table: Contents) -> Iterator[Fault]:
    for intent in table.all(Intent):
        if intent.failures >= _FAILURES_WORTH_A_LOOK:
            yield intent.id, f"{intent.kind} has failed {intent.failures} times. See the log."
        elif table.now > intent.due_at + OVERDUE:
            yield intent.id, f"{intent.kind} was due at {rfc3339(intent.due_at)} and is not done."


CHECKS: dict[str, tuple[Callable[[Contents], Iterator[Fault]], ...]] = {
    "items": (_items_can_be_read,),
    "tree": (_every_node_leads_to_the_platform,),
    "keepers": (_the_platform_has_a_keeper, _tenants_have_keepers),
    "links": (_links_match_items,),
    "counts": (_counts_are_right, _grants_are_marked),
    "grants": (_grants_are_sound,),
    "groups": (_groups_are_whole,),
    "temporary": (_temporary_access_was_approved,),
    "accounts": (_accounts_are_whole,),
    "devices": (_devices_are_whole,),
    "aliases": (_aliases_go_both_ways,),
    "requests": (_no_request_is_stuck,),
    "intents": (_no_intent_is_stuck,),
}
_WARNINGS = (_tenants_have_keepers,)
