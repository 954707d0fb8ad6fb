"""Makes a company's calls with another company's ids in them, and says what is wrong with that."""

import re
from dataclasses import dataclass
from itertools import combinations

from chalicelib.store.items.audit import tenant_feed
from tests.support.company import GLOBAL, INHERITED
from tests.support.specimens import places_in, send

# Whoever has both of a pair is meant to get in.
_CREDENTIALS = ({"client", "client_secret"}, {"boxed_hardware", "claim_code"})
_FRESH = re.compile(
    r"\d{4}-\d\d-\d\dT[\d:.]+Z"  # a time
    r"|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"  # the request's id
    r'|(?<="next_cursor":")[^"]+'
)
_ID = re.compile(r"\b[0-9a-v]{24}\b")


def absent(company, name):
    """Shaped like one of the company's names, but nothing's."""
    value = company[name]
    renamed = value.replace(company.name, "nobody")
    return renamed if renamed != value else value[:-4] + "0a0a"


@dataclass(frozen=True)
class Outcome:
    reply: object
    changes: list
    outside: list  # the AWS calls made, other than to the table


class Trespass:
    def __init__(self, neighbours, aws_calls, own, other, *, beneath=False):
        """`beneath` says that `own` is a subsidiary of `other`, and so inherits from it."""
        self.own, self.other = neighbours.companies[own], neighbours.companies[other]
        self._checkpoint, self._aws_calls, self._beneath = neighbours.checkpoint, aws_calls, beneath
        self._their_items = neighbours.items[other]
        self._shared = GLOBAL | INHERITED if beneath else GLOBAL
        private = {value for name, value in self.other.names.items() if name not in self._shared}
        self._private = (
            private | {self.other.marker} | (set() if beneath else {self.other.heirloom})
        )
        self._known = {v for each in neighbours.companies.values() for v in each.names.values()}

    def faults(self, specimen, caller):
        """Tries each way to put their names in some places, and the caller's own in the rest."""
        names = places_in(specimen)
        # A change with none of their names in it is no trespass, but any listing might show them.
        for count in range(1 if specimen.route.action else 0, len(names) + 1):
            for theirs in combinations(range(len(names)), count):
                taken = [names[place] for place in theirs]
                if not any(pair <= set(taken) for pair in _CREDENTIALS):
                    where = f"{specimen.name} with their {taken}"
                    yield from (f"{where}: {each}" for each in self._try(specimen, caller, theirs))

    def _try(self, specimen, caller, theirs):
        names = places_in(specimen)
        sent = [(self.other if n in theirs else self.own)[name] for n, name in enumerate(names)]
        outcome = self.run(specimen, caller, sent)
        yield from self.harm(outcome, sent + self._holders_above(specimen))
        hidden = [n for n in theirs if not self._may_know(specimen, names[n])]
        if hidden:
            made_up = [
                absent(self.other, names[n]) if n in hidden else value
                for n, value in enumerate(sent)
            ]
            seen = self._comparable(outcome.reply, sent)
            control = self._comparable(self.run(specimen, caller, made_up).reply, made_up)
            if seen != control:
                yield f"answers {seen}, but for what does not exist {control}"

    def _holders_above(self, specimen):
        """A review of access gives the bare references of those who reach in from the parent."""
        reviews = self._beneath and "access:review" in specimen.route.guard.permissions
        holders = ("admin", "colleague", "client", "webhook_endpoint")
        return [self.other[name] for name in holders if reviews]

    def _may_know(self, specimen, name):
        # The parent's colleague does reach the subsidiary's devices, and a check must say so.
        reaches_in = self._beneath and name == "colleague"
        return name in self._shared or (reaches_in and "access:check" in specimen.route.guard.words)

    def run(self, specimen, caller, values, **more_query):
        self._checkpoint.restore()
        self._aws_calls.clear()
        reply = send(specimen, caller, values, **more_query)
        of_table = ("GetItem", "BatchGetItem", "Query", "UpdateItem", "TransactWriteItems")
        outside = [name for name in self._aws_calls.names if name not in of_table]
        return Outcome(reply, self._checkpoint.changes(), outside)

    def harm(self, outcome, known):
        reply = outcome.reply
        if reply.status_code >= 500:
            yield f"fails with {reply.text}"
        text = f"{reply.headers} {reply.text}"
        for value in known:
            text = text.replace(value, "")
        for each in self._private:
            if (at := text.find(each)) >= 0:
                yield f"reveals {each} in …{text[max(0, at - 150) : at + 150]}…"
        for before, after in outcome.changes:
            key = (before or after).key()
            if not reply.is_success and not key.pk.startswith(("audit:", "rate:")):
                yield f"is refused, yet writes {key}"
            elif self._is_theirs(key):
                yield f"writes {key}"
        if outcome.outside and not reply.is_success:
            yield f"is refused, yet calls {outcome.outside}"

    def _is_theirs(self, key):
        if key.pk.startswith("system:"):
            return False  # latches that all tenants share
        if self._beneath and key.sk.startswith("LATCH") and key.pk.startswith("blueprint:"):
            return False  # marks an inherited blueprint as in use, and holds nothing
        if self._beneath and key.pk in tenant_feed(f"tenant:{self.other['tenant']}"):
            return key in self._their_items  # a parent's log takes in its subsidiaries'
        return key in self._their_items or any(each in str(key) for each in self._private)

    def _comparable(self, reply, sent):
        """Without what was sent, and what is made afresh for each reply."""
        text = f"{reply.status_code} {sorted(reply.headers)} {reply.text}"
        for place, value in enumerate(sent):
            text = text.replace(value, f"<{place}>")
        text = _FRESH.sub(lambda found: found[0] if found[0] in self._known else "<fresh>", text)
        return _ID.sub(lambda found: found[0] if found[0] in self._known else "<new>", text)
