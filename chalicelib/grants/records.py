"""Reading grants, and showing them."""

from collections.abc import Iterable, Iterator

from chalicelib import parallel
from chalicelib.authz.facts import Tie
from chalicelib.authz.liveness import is_at_home, standings
from chalicelib.authz.refs import is_client, is_device, is_source, tenant_ref
from chalicelib.grants.schemas import GrantRecord, Holder
from chalicelib.store import table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import DEVICE_HOLDER, GRANT, Grant, Principal, Source
from chalicelib.store.items.clients import Client
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work


def record(grant: Grant | None) -> GrantRecord | None:
    return None if grant is None else GrantRecord.model_validate(grant, from_attributes=True)


def grants_of(work: Work, principal: str, prefix: str = "") -> list[Grant]:
    """Every grant item of a principal, also those that have ended or are paused by a deletion."""
    work.read.fetch([Principal.key_of(principal)])  # first, so its revision vouches for these
    found = list(table.query(Grant, principal, GRANT + prefix, page_size=500))
    work.read.adopt(found)
    return found


def _grants_of_each(work: Work, principals: Iterable[str]) -> dict[str, list[Grant]]:
    """`grants_of`, side by side."""
    refs = list(dict.fromkeys(principals))
    work.read.fetch(map(Principal.key_of, refs))
    found = parallel.each(lambda ref: list(table.query(Grant, ref, GRANT, page_size=500)), refs)
    work.read.adopt(grant for grants in found for grant in grants)
    return dict(zip(refs, found, strict=True))


def held_by(work: Work, sources: Iterable[str]) -> list[Grant]:
    """The grants of these sources that have not ended, each loaded with its scope. A deleted
    source's too."""
    grants = [grant for each in _grants_of_each(work, sources).values() for grant in each]
    work.read.load((grant.principal, grant.scope) for grant in grants)
    return [grant for grant in grants if is_at_home(work.read.facts, grant.fact())]


def _behind_ties(work: Work, user: str) -> dict[Tie, tuple[Key, Key]]:
    """The keys of each tie's source and membership."""
    account = work.read.get(Principal, Principal.key_of(user))
    ties = account.tie_facts() if account else ()
    return {tie: (Principal.key_of(tie.source), Grant.key_of(user, tie.tenant)) for tie in ties}


def sources_of(work: Work, user: str) -> list[Source]:
    """Those that the user draws on: neither deleted, nor tied by a membership that has ended.
    A membership that a deletion has paused still counts."""
    keys = _behind_ties(work, user)
    work.read.fetch(key for pair in keys.values() for key in pair)
    found = []
    for tie, (source_key, membership_key) in keys.items():
        source, membership = work.read.get(Source, source_key), work.read.get(Grant, membership_key)
        rests = membership is not None and membership.membership == tie.membership
        if source and source.deleted_at is None and rests:
            found.append(source)
    return found


def drawn_grants(work: Work, user: str, home: str | None = None) -> list[Grant]:
    """The grants of the user's sources, or of those that rest on their membership of `home`."""
    sources = sources_of(work, user)
    return held_by(work, (each.ref for each in sources if home in (None, each.tenant)))


def own_and_drawn(work: Work, principal: str) -> list[Grant]:
    return own_and_drawn_of_each(work, [principal])[0]


def own_and_drawn_of_each(work: Work, principals: list[str]) -> list[list[Grant]]:
    own = _grants_of_each(work, principals)
    work.read.fetch(key for who in own for pair in _behind_ties(work, who).values() for key in pair)
    sources = {who: {each.ref for each in sources_of(work, who)} for who in own}
    drawn = held_by(work, sorted(set().union(*sources.values())))
    return [own[who] + [g for g in drawn if g.principal in sources[who]] for who in principals]


def memberships_of(work: Work, principal: str) -> list[Grant]:
    found = grants_of(work, principal, tenant_ref(""))
    return [grant for grant in found if grant.deleted_at is None]


def device_grants_under(membership: Grant) -> Iterator[Grant]:
    prefix = f"{DEVICE_HOLDER}{membership.principal}#"
    for _, grant in table.follow(Grant, membership.scope, prefix):
        if grant.membership == membership.membership:
            yield grant


def device_grants_standing(work: Work, membership: Grant) -> list[Grant]:
    """`device_grants_under`, less those that ended when their device left."""
    grants = list(device_grants_under(membership))
    work.read.load((grant.principal, grant.scope) for grant in grants)
    return [grant for grant in grants if status_of(work, grant.principal, grant.scope)]


def status_of(work: Work, principal: str, scope: str, through: str | None = None) -> str | None:
    """`live`, or what blocks the grant at exactly this scope: their own, or the one that they draw
    from the source `through`. None if it is absent or ended."""
    work.read.load([(principal, scope)])
    facts = work.read.facts
    holder, node = facts.principals.get(principal), facts.nodes.get(scope)
    found = standings(facts, holder, node, work.now)[0] if holder and node else []
    blocks = (
        block for grant, block, _ in found if (grant.scope, grant.through) == (scope, through)
    )
    return next((block or "live" for block in blocks), None)


def current(work: Work, principal: str, scope: str) -> Grant | None:
    """The grant at exactly this scope, live or not, unless it has ended."""
    if status_of(work, principal, scope) is None:
        return None
    return work.read.get(Grant, Grant.key_of(principal, scope))


def holders(work: Work, grants: list[Grant]) -> list[Holder | None]:
    """These grants as a listing shows them, with None for each that has ended."""
    work.read.adopt(grants)
    work.read.load(
        ((grant.principal, grant.scope) for grant in grants),
        (name_key(grant.principal) for grant in grants),
    )
    return [_holder(work, grant) for grant in grants]


def _holder(work: Work, grant: Grant) -> Holder | None:
    status = status_of(work, grant.principal, grant.scope)
    if status is None:
        return None
    shown = {name: getattr(grant, name) for name in GrantRecord.model_fields if name != "warnings"}
    return Holder.model_validate(shown | who_is(work, grant.principal) | {"status": status})


def name_key(principal: str) -> Key:
    if is_source(principal):
        return Principal.key_of(principal)
    return Client.key_of(principal) if is_client(principal) else Profile.key_of(principal)


def who_is(work: Work, principal: str) -> dict[str, str | None]:
    """A principal's `name` and `email`. This decides nothing."""
    item = work.read.get(Item, name_key(principal))
    return {field: getattr(item, field, None) for field in ("name", "email")}


def name_of(work: Work, ref: str) -> str:
    """The name of a tenant or device that the caller may see."""
    return (work.access.device(ref) if is_device(ref) else work.access.tenant(ref)).name


def scope_name(work: Work, scope: str) -> str | None:
    """Knowing of a grant on a device gives no right to its header."""
    allows = work.access.allows_once_restored
    if is_device(scope) and not (allows("device:read", scope) or allows("device:list", scope)):
        return None
    return name_of(work, scope)
