"""Mail for an endpoint's people. Each gets one message, of all that is due that they may read."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from chalicelib import exact_json, mail, parallel, timestamps
from chalicelib.endpoints import deliveries
from chalicelib.endpoints.deliveries import Outcome
from chalicelib.endpoints.telling import Teller, Told
from chalicelib.observability import logger
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.items.endpoints import Delivery, Endpoint
from chalicelib.store.items.people import Profile

_LINES = 50
_LINE_CHARACTERS = 400
_SUBJECT_CHARACTERS = 150
_MAILS_AT_ONCE = 4  # SES takes 14 a second at first
# In the order that a digest gives them: one, and several.
_WORDS = {
    "alert.raised": ("alert raised", "alerts raised"),
    "device.offline": ("device offline", "devices offline"),
    "alert.cleared": ("alert cleared", "alerts cleared"),
    "device.online": ("device back online", "devices back online"),
    "readings": ("reading", "readings"),
    "audit": ("audit entry", "audit entries"),
}
_SAYS_MORE = {"alert.raised": "device.offline", "alert.cleared": "device.online"}
_SEVERITIES = ("critical", "warning", "info")
_TEST = "This is a test. Mail about your devices reaches you at this address."
_WHY = "You get this because you were named as a recipient, and only about what you may read."


def send(endpoint: Endpoint, due: Sequence[Delivery]) -> list[Outcome]:
    profiles = table.get_many(map(Profile.key_of, endpoint.principals))
    addresses = {each.ref: each.email for each in profiles.values() if isinstance(each, Profile)}
    teller = Teller(endpoint)
    teller.load(list(addresses), [news for each in due for news in deliveries.news_in(each)])
    letters, covered = {}, {}

    def write_to(who: str) -> None:
        owed = {each.id: deliveries.news_in(each) for each in due if who not in each.told}
        told = teller.tell(who, (news for each in owed.values() for news in each))
        readable = {each.news for each in told}
        tested = not all(owed.values()) and teller.has_a_part(who)
        covered[who] = {
            delivery_id
            for delivery_id, news in owed.items()
            if (readable.intersection(news) if news else tested)
        }
        if covered[who]:
            letters[who] = mail.message(addresses[who], *compose(told))

    parallel.each(write_to, addresses)
    errors = parallel.outcomes(_deliver, letters.values(), most=_MAILS_AT_ONCE)
    failed = {who: error for who, error in zip(letters, errors, strict=True) if error}
    for error in failed.values():
        logger.warning("A mail was refused", endpoint_id=endpoint.id, cause=type(error).__name__)

    def outcome(delivery: Delivery) -> Outcome:
        meant = [who for who in endpoint.principals if delivery.id in covered.get(who, ())]
        reached = [who for who in meant if who not in failed]
        if reached != meant:
            return Outcome("failed", error="mail_refused", told=reached)
        return Outcome("delivered", told=reached) if meant else deliveries.WITHHELD

    return [outcome(each) for each in due]


def _deliver(message: dict[str, Any]) -> None:
    if not mail.available():  # `mail.deliver` would drop it, and the log would say that it went
        raise RuntimeError("The stack has no address to send from")
    mail.deliver(message)


def compose(told: Sequence[Told]) -> tuple[str, str]:
    """A subject and a text. With nothing to tell, those of a test."""
    if not told:
        return f"A test from {settings().product_name}", f"{_TEST}\n\n{_WHY}"
    present = {(each.news.topic, each.news.device, each.news.id) for each in told}
    kept = [
        t for t in told if (_SAYS_MORE.get(t.news.topic), t.news.device, t.news.id) not in present
    ]
    kept.sort(key=_most_pressing_first)
    lines = [f"{_line(t)}\n  {timestamps.readable(t.news.at)}" for t in kept[:_LINES]]
    if len(kept) > _LINES:
        lines.append(f"And {len(kept) - _LINES:,} more.")
    subject = _line(kept[0]) if len(kept) == 1 else _counts(kept)
    text = "\n\n".join(lines) + mail.console_line()
    return _cut(subject, _SUBJECT_CHARACTERS), f"{text}\n\n{_WHY}"


def _most_pressing_first(told: Told) -> tuple[int, int, int]:
    severity = (told.data.get("event") or {}).get("severity", "info")
    return list(_WORDS).index(told.news.topic), _SEVERITIES.index(severity), told.news.at


def _counts(told: Sequence[Told]) -> str:
    counts = Counter(each.news.topic for each in told)
    words = ", ".join(f"{count:,} {_WORDS[topic][count > 1]}" for topic, count in counts.items())
    simulated = sum(bool(each.data.get("simulated")) for each in told)
    return f"{words} ({simulated:,} simulated)" if simulated else words


def _line(told: Told) -> str:
    mark = "[Simulated] " if told.data.get("simulated") else ""
    return _cut(mark + " ".join(_words(told.news.topic, told.data).split()), _LINE_CHARACTERS)


def _words(topic: str, data: dict[str, Any]) -> str:
    if topic == "audit":
        entry = data["entry"]
        actor = entry["actor_name"] or entry["actor_email"] or "Someone"
        subject = entry["subject_name"] or entry["subject_email"]
        action = entry["action"] + (f" on {subject}" if subject else "")
        return f"{actor}: {action} in {entry['tenant_name']} ({entry['outcome']})"
    device = data["device"]["name"] or f"Device {data['device']['id']}"
    if topic == "readings":
        values = (f"{name} = {exact_json.dumps(value)}" for name, value in data["data"].items())
        return f"{device}: {', '.join(values)}"
    if topic in _SAYS_MORE.values():
        return f"{device} is {'offline' if topic == 'device.offline' else 'back online'}"
    event = data["event"]
    if topic == "alert.cleared":
        return f"Cleared: {device}: {event['title']}"
    value = (event["crossing"] or {}).get("value")
    shown = "" if value is None else f" ({exact_json.dumps(value)})"
    return f"{event['severity'].capitalize()}: {device}: {event['title']}{shown}"


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
