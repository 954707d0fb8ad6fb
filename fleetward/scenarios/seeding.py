"""Writes a world of facts into the table outright: no rule applies, and nothing is audited."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from chalicelib.authz.facts import Facts, Node, Principal
from chalicelib.authz.refs import id_of, is_temporary
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.store import grant_marks, table
from chalicelib.store.item import Item, Link
from chalicelib.store.items import access, groups, temporary, tree

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

_SEEDER = "system:seed"
# Facts may leave these tokens out, which makes them all equal. The table needs some value.
_NO_TOKEN = "-"


def create_table(dynamodb: "DynamoDBClient", name: str) -> None:
    """An empty table with the service's keys, for an emulator."""
    dynamodb.create_table(
        TableName=name,
        KeySchema=[
            {"AttributeName": "pk", "KeyType": "HASH"},
            {"AttributeName": "sk", "KeyType": "RANGE"},
        ],
        AttributeDefinitions=[{"AttributeName": key, "AttributeType": "S"} for key in ("pk", "sk")],
        BillingMode="PAY_PER_REQUEST",
    )


def write_world(facts: Facts) -> None:
    items = list(items_of(facts))
    table.write_many([*items, *(Link.at(key, item) for item in items for key in item.links())])


def items_of(facts: Facts) -> Iterator[Item]:
    for node in facts.nodes.values():
        yield _node_item(facts, node)
    for role in facts.roles.values():
        if role.name not in BUILT_IN_ROLES:
            deleted_at = 0 if role.deleted else None
            yield access.Role(
                name=role.name,
                permissions=list(role.permissions),
                created_at=0,
                deleted_at=deleted_at,
            )
    for principal in facts.principals.values():
        yield from _principal_items(facts, principal)


def _node_item(facts: Facts, node: Node) -> Item:
    shared: dict[str, Any] = {
        "id": id_of(node.ref),
        "name": id_of(node.ref),
        "parent": node.parent,
        "above": [above.ref for above in facts.path(node.ref)[1:]],
        "created_at": 0,
        "deleted_at": 0 if node.deleted else None,
    }
    if node.blueprint is None:
        return tree.Tenant(kind=node.kind, **shared)
    return tree.Device(
        tenant=node.tenant, blueprint=node.blueprint, stay=node.stay or _NO_TOKEN, **shared
    )


def _principal_items(facts: Facts, principal: Principal) -> Iterator[Item]:
    shared: dict[str, Any] = {
        "ref": principal.ref,
        "grant_marks": grant_marks.changed("", principal.grants),
    }
    if principal.home is None:
        ties = {
            tie.source: {"tenant": tie.tenant, "membership": tie.membership or _NO_TOKEN}
            | {"added_by": _SEEDER, "added_at": 0}
            for tie in principal.ties
        }
        suspensions = len(principal.suspended_at)
        yield access.Principal(suspensions=suspensions, tokens_from=0, ties=ties or None, **shared)
    elif is_temporary(principal.ref):
        [scope] = principal.grants
        users = (
            each
            for each in facts.principals.values()
            for tie in each.ties
            if tie.source == principal.ref
        )
        yield temporary.TemporaryAccess(
            tenant=principal.home, name=principal.name, user=next(users).ref, scope=scope, **shared
        )
    else:
        named: dict[str, Any] = {"tenant": principal.home, "name": principal.name}
        yield groups.Group(created_by=_SEEDER, created_at=0, **named, **shared)
        yield groups.GroupName(**named)
    for tenant in principal.suspended_at:
        yield access.Suspension(
            principal=principal.ref, tenant=tenant, suspended_by=_SEEDER, created_at=0
        )
    for grant in principal.grants.values():
        node = facts.nodes[grant.scope]
        yield access.Grant(
            principal=grant.principal,
            scope=grant.scope,
            tenant=node.tenant,
            role=grant.role,
            permissions=list(grant.permissions),
            starts_at=grant.starts_at,
            expires_at=grant.expires_at,
            membership=grant.membership or _NO_TOKEN,
            stay=(grant.stay or _NO_TOKEN) if node.blueprint else None,
            home=grant.home,
            granted_by=_SEEDER,
            created_at=0,
        )
