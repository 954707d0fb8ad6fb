from tests.support.world import ok


def entity(ref):
    """A reference, a caller, or a bare type to search for."""
    kind, _, id_ = getattr(ref, "ref", ref).partition(":")
    return {"type": kind, "id": id_} if id_ else {"type": kind}


def message(subject=None, action=None, resource=None, **more):
    parts = {
        "subject": subject and entity(subject),
        "action": action and {"name": action},
        "resource": resource and entity(resource),
    }
    return {name: part for name, part in parts.items() if part} | more


def ask(caller, path, *parts, **more):
    return caller.post(f"/access/v1/{path}", json=message(*parts, **more))


def found(caller, kind, *parts, limit=None, **more):
    """Every result of a search, as references or names. Only the first page gives the limit."""
    results, page = [], {"limit": limit} if limit else {}
    while True:
        reply = ok(ask(caller, f"search/{kind}", *parts, page=page, **more), 200)
        assert reply["page"]["count"] == len(reply["results"]) <= (limit or 500)
        results += (":".join(each.values()) for each in reply["results"])
        if reply["page"]["next_token"] == "":
            return sorted(results)
        page = {"token": reply["page"]["next_token"]}


def error(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (
        status,
        "text/plain; charset=utf-8",
    ), reply.text
    return reply.text
