"""Replies on routes that follow AuthZEN's conventions: an error is a line of text, and a request
keeps the id that its caller gave it."""

import re
from collections.abc import Mapping
from dataclasses import replace

from chalicelib.errors import Problem
from chalicelib.web.call import Raw

TEXT = "text/plain; charset=utf-8"
# The standard has one status for all bad input.
AS_BAD_REQUEST = (413, 415)

_FIT_FOR_A_HEADER = re.compile(r"[ -~]{1,200}")


def callers_id(headers: Mapping[str, str]) -> str | None:
    given = headers.get("x-request-id") or ""
    return given if _FIT_FOR_A_HEADER.fullmatch(given) else None


def recast(reply: Raw, problem: Problem | None, headers: Mapping[str, str]) -> Raw:
    if problem is not None:
        status = 400 if problem.status in AS_BAD_REQUEST else problem.status
        # A field's name comes from the caller, and may be no valid Unicode.
        text = problem.detail.encode(errors="replace").decode()
        reply = replace(reply, body=text, content_type=TEXT, status=status)
    if given := callers_id(headers):
        reply = replace(reply, headers=reply.headers | {"X-Request-Id": given})
    return reply
