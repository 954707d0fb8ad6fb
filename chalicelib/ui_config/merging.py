"""The UI configuration that applies to a principal in a tenant."""

from functools import reduce
from typing import Any

from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import role_ref
from chalicelib.errors import Forbidden
from chalicelib.grants import records
from chalicelib.store.items.ui_config import EVERYONE, OWN, UiConfig
from chalicelib.store.work import Work
from chalicelib.ui_config.schemas import MergedUiConfig


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7396: objects merge key by key, null removes a key, and anything else replaces."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged


def _roles_in(work: Work, tenant: str) -> list[str]:
    """From the highest grant down to the tenant, then those held on its devices, by name."""
    facts, actor = work.read.facts, work.actor
    grants = live_grants(facts, actor, tenant, work.now)
    if not grants:
        raise Forbidden("This takes a live grant on this tenant or above it.")
    membership = records.current(work, actor, tenant)
    on_devices = list(records.device_grants_under(membership)) if membership else []
    work.read.adopt(on_devices)
    drawn = records.drawn_grants(work, actor)
    on_devices += [each for each in drawn if each.tenant == tenant and each.scope != tenant]
    work.access.load(*(grant.scope for grant in on_devices))
    scopes = {grant.scope for grant in on_devices}
    live = [g for ref in scopes for g in live_grants(facts, actor, ref, work.now) if g.scope == ref]
    names = [*(each.role for each in reversed(grants)), *sorted(each.role or "" for each in live)]
    roles = (facts.roles.get(name) for name in dict.fromkeys(names) if name)
    return [role.name for role in roles if role and not role.deleted]


def merged_for_actor(work: Work, tenant: str) -> MergedUiConfig:
    """From the platform down, each tenant's for all and then for each role; last, one's own."""
    work.access.require_sight(tenant)
    roles = _roles_in(work, tenant)
    keys = [
        UiConfig.key_of(owner, audience)
        for owner in reversed(work.access.path(tenant))
        for audience in (EVERYONE, *map(role_ref, roles))
    ]
    own_key = UiConfig.key_of(work.actor, OWN)
    work.read.fetch([*keys, own_key])
    layers = [stored for key in keys if (stored := work.read.get(UiConfig, key))]
    hidden = next((each.own_config for each in reversed(layers) if each.own_config), "") == "hidden"
    if not hidden and (own := work.read.get(UiConfig, own_key)):
        layers.append(own)
    config: dict[str, Any] = reduce(merge_patch, (layer.config for layer in layers), {})
    return MergedUiConfig(config=config, roles=roles, own_config="hidden" if hidden else "shown")
