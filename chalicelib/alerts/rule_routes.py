from collections.abc import Iterator
from dataclasses import replace

from chalicelib import exact_json, limits
from chalicelib.alerts import advice, following
from chalicelib.alerts.advice import READ_DATA
from chalicelib.alerts.schemas import TESTS, AlertRule, AlertRuleChange, NewAlertRule
from chalicelib.authz.holdings import NEVER, Holdings
from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.errors import Forbidden, Invalid, NotFound, OverLimit
from chalicelib.events import sight
from chalicelib.ids import new_id
from chalicelib.store.items.alerts import RuleBook
from chalicelib.telemetry.rules import Rule, rules_in
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Alerts")

_RULES = "/v1/tenants/{tenant_id}/alert-rules"
_RULE = _RULES + "/{rule_id}"
_OVER_VALUES = f"A condition set without `{READ_DATA}` over all that it covers is `restricted`."


def _book(call: Call, tenant_id: str) -> RuleBook | None:
    return call.read.get(RuleBook, RuleBook.key_of(tenant_ref(tenant_id)))


def _find(call: Call, tenant_id: str, rule_id: str) -> Rule:
    for rule in rules_in(_book(call, tenant_id)):
        if rule.id == rule_id:
            return rule
    raise NotFound("alert rule")


def _next_edition(call: Call, tenant_id: str) -> int:
    book = _book(call, tenant_id)
    return book.edition + 1 if book else 1


def _write(call: Call, tenant_id: str, action: str, old: Rule | None, new: Rule | None) -> None:
    tenant, book = tenant_ref(tenant_id), _book(call, tenant_id)
    rules = [rule for rule in rules_in(book) if not old or rule.id != old.id]
    rules += [new] if new else []
    if len(rules) > limits.ALERT_RULES_PER_TENANT:
        raise OverLimit(
            f"A tenant has at most {limits.ALERT_RULES_PER_TENANT} alert rules of its own.",
            limit="alert_rules_per_tenant",
        )
    stored = [rule.stored() for rule in sorted(rules, key=lambda rule: rule.id)]
    edition = _next_edition(call, tenant_id)
    call.write.save(book, RuleBook(tenant=tenant, rules=stored, edition=edition))
    if old and (new is None or new.edition != old.edition):
        following.end_alerts_of(call, old)
    before, after = (rule and AlertRule.of(rule) for rule in (old, new))
    subject = new or old
    assert subject is not None
    call.audit(action, f"alert_rule:{subject.id}", tenant, before=before, after=after)


def _condition(rule: Rule) -> str:
    """What it raises and clears, and for whom. As JSON, in which true is not 1."""
    what = (rule.field, rule.test, rule.operand, rule.clear_margin or 0, rule.for_seconds)
    return exact_json.dumps([*what, rule.blueprint, rule.device_id, rule.restricted])


def _check_margin(rule: Rule) -> None:
    if rule.clear_margin and rule.test == "equals":
        raise Invalid("clear_margin is only for above and below.", field="clear_margin")
    if rule.clear_margin and rule.clear_margin < 0:
        raise Invalid("clear_margin must not be negative.", field="clear_margin")


def _may_read_values(call: Call, rule: Rule) -> bool:
    """All that it covers, and for as long as its alerts would go on telling of them."""
    scope, blueprint = rule.tenant, rule.blueprint
    if rule.device_id:
        scope = device_ref(rule.device_id)
        if rule.tenant not in call.access.path(scope):
            raise NotFound("device")
        if not call.access.allows(READ_DATA, scope):
            return False
        kind = call.access.device(scope).blueprint
        if blueprint not in (None, kind):
            raise Invalid("That device is of another blueprint.", field="blueprint")
        blueprint = kind
    narrowing = f"/{blueprint}" if blueprint else ""
    held = Holdings(call.access.facts, call.actor, scope, call.now)
    until = held.until(READ_DATA + narrowing)
    return until > NEVER and until >= held.until(sight.READ_EVENTS + narrowing)


def _vetted(call: Call, rule: Rule, asked: bool | None) -> Rule:
    """Whoever sets a threshold and reads the events can find the value by trying thresholds."""
    if _may_read_values(call, rule):
        return rule
    if asked is False:
        raise Forbidden(
            f"A rule's alerts tell of the values that it watches. To show them to all who read "
            f"events takes {READ_DATA} over all that it covers, for as long as your "
            f"{sight.READ_EVENTS}.",
            permission=READ_DATA,
        )
    return replace(rule, restricted=True)


def _reply(call: Call, rule: Rule, *, was_restricted: bool) -> AlertRule:
    found = [*advice.about_names(call, rule)]
    if rule.restricted and not was_restricted:
        found.append(advice.RESTRICTED)
    return AlertRule.of(rule).model_copy(update={"warnings": found or None})


@api.post(
    _RULES,
    needs("alertRule:create", on=TENANT, also=_OVER_VALUES),
    action="alert_rule.create",
    status=201,
)
def create_alert_rule(call: Call, tenant_id: str, body: NewAlertRule) -> AlertRule:
    """Watch a field of the devices in this tenant and beneath it, from their next readings on."""
    rule = Rule(
        id=new_id(),
        tenant=tenant_ref(tenant_id),
        edition=_next_edition(call, tenant_id),
        in_force_from=call.now,
        created_at=call.now,
        created_by=call.actor,
        **body.model_dump(exclude=set(TESTS), exclude_none=True) | body.test(),
    )
    _check_margin(rule)
    rule = _vetted(call, rule, body.restricted)
    _write(call, tenant_id, "alert_rule.create", None, rule)
    return _reply(call, rule, was_restricted=bool(body.restricted))


@api.get(_RULES, needs("alertRule:list", on=TENANT))
def list_alert_rules(call: Call, tenant_id: str, query: PageQuery) -> Page[AlertRule]:
    """This tenant's own rules, oldest first. Those of the tenants above it apply here too."""

    def rows(after: str | None) -> Iterator[tuple[str, AlertRule]]:
        rules = rules_in(_book(call, tenant_id))
        return ((rule.id, AlertRule.of(rule)) for rule in rules if rule.id > (after or ""))

    return call.page(query, rows)


@api.get(_RULE, needs("alertRule:read", on=TENANT))
def get_alert_rule(call: Call, tenant_id: str, rule_id: str) -> AlertRule:
    """One rule."""
    return AlertRule.of(_find(call, tenant_id, rule_id))


@api.patch(
    _RULE, needs("alertRule:update", on=TENANT, also=_OVER_VALUES), action="alert_rule.update"
)
def update_alert_rule(
    call: Call, tenant_id: str, rule_id: str, body: AlertRuleChange
) -> AlertRule | None:
    """Edit a rule. A change to more than its name and severity clears its open alerts.

    The reply is empty without `alertRule:read`.
    """
    old = _find(call, tenant_id, rule_id)
    call.check_version(old.version)
    new = replace(old, version=old.version + 1, **body.changes())
    if new.test == "equals" and "clear_margin" not in body.model_fields_set:
        new = replace(new, clear_margin=None)
    _check_margin(new)
    if _condition(new) != _condition(old):
        new = _vetted(call, new, body.restricted)
    if (_condition(new), new.enabled) != (_condition(old), old.enabled):
        new = replace(new, edition=_next_edition(call, tenant_id), in_force_from=call.now)
    _write(call, tenant_id, "alert_rule.update", old, new)
    if not call.access.allows("alertRule:read", old.tenant):
        return None
    return _reply(call, new, was_restricted=old.restricted or bool(body.restricted))


@api.delete(_RULE, needs("alertRule:delete", on=TENANT), action="alert_rule.delete")
def delete_alert_rule(call: Call, tenant_id: str, rule_id: str) -> None:
    """Delete a rule, and clear its open alerts. They stay in history."""
    rule = _find(call, tenant_id, rule_id)
    call.check_version(rule.version)
    _write(call, tenant_id, "alert_rule.delete", rule, None)
