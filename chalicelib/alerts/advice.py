"""Warnings for a rule that would stay silent.

It is accepted all the same: its blueprint may come later or belong to a tenant further down, and
a field need not be declared.
"""

from collections.abc import Iterator
from difflib import get_close_matches

from chalicelib.alerts.schemas import RuleWarning
from chalicelib.authz.holdings import Holdings
from chalicelib.authz.refs import device_ref
from chalicelib.blueprints import records
from chalicelib.blueprints.fields import FieldSpec, fields_of
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.telemetry.rules import Rule
from chalicelib.web.call import Call
from chalicelib.web.warnings import KnownBlueprints

READ_DATA = "device:readData"
RESTRICTED = RuleWarning(
    code="restricted",
    detail=f"You do not hold a lasting {READ_DATA} over all that this rule covers. So its alerts "
    "are shown and sent only to those who may read the device's values.",
)

_MOST_BLUEPRINTS = 100


def about_names(call: Call, rule: Rule) -> Iterator[RuleWarning]:
    """A warning tells what blueprints hold, so it is only for those who may know."""
    if rule.device_id:
        ref = device_ref(rule.device_id)
        if call.access.allows(READ_DATA, ref):
            own = records.of_device(call.read, call.access.device(ref))
            yield from _about_field(rule, [own] if own else [], "its blueprint")
        return
    held = Holdings(call.access.facts, call.actor, rule.tenant, call.now)
    knows_all = held.holds("blueprint:list") or held.holds(READ_DATA)
    if not (knows_all or (rule.blueprint and held.holds(f"{READ_DATA}/{rule.blueprint}"))):
        return
    known = KnownBlueprints(call, rule.tenant, filter(None, [rule.blueprint]))
    if rule.blueprint is None:
        found = known.every(unless_over=_MOST_BLUEPRINTS)
        yield from _about_field(rule, found, "any blueprint in this tenant or above")
    elif found := known.exactly(rule.blueprint):
        yield from _about_field(rule, found, rule.blueprint)
    else:
        meant = known.meant_by(rule.blueprint) if knows_all else None
        detail = f"No blueprint in this tenant or above is named {rule.blueprint}.{_hint(meant)}"
        yield RuleWarning(code="unknown_blueprint", detail=detail, suggestion=meant)


def _about_field(rule: Rule, blueprints: list[Blueprint], whose: str) -> Iterator[RuleWarning]:
    declared = [fields_of(each) for each in blueprints]
    specs = [fields[rule.field] for fields in declared if rule.field in fields]
    if specs:
        faults = [_why_never_met(rule, spec) for spec in specs]
        if all(faults):
            detail = f"As {rule.field} is declared, no value meets this rule: {faults[0]}."
            yield RuleWarning(code="wrong_type", detail=detail)
    elif any(declared):
        names = {name.casefold(): name for fields in declared for name in fields}
        close = get_close_matches(rule.field.casefold(), names, n=1)
        meant = names[close[0]] if close else None
        detail = f"{rule.field} is not a field of {whose}.{_hint(meant)}"
        yield RuleWarning(code="unknown_field", detail=detail, suggestion=meant)


def _why_never_met(rule: Rule, spec: FieldSpec) -> str | None:
    if rule.test == "equals":
        return spec.fault(rule.operand)
    return spec.type_fault(0)


def _hint(meant: str | None) -> str:
    return f" Did you mean {meant}?" if meant else ""
