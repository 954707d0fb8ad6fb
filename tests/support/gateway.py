"""Plays API Gateway in this process: an httpx request in, the Lambda handler's reply out."""

import base64
import uuid
from urllib.parse import parse_qs

import httpx

import app

BASE_URL = "http://127.0.0.1"


def match(path):
    """The declared path for this one, literal segments winning, and its still-encoded values."""
    parts = path.split("/")
    for template in sorted(
        app.app.routes, key=lambda each: [p[:1] == "{" for p in each.split("/")]
    ):
        wanted = template.split("/")
        pairs = list(zip(wanted, parts, strict=False))
        if len(wanted) == len(parts) and all(a == b or (a[:1] == "{" and b) for a, b in pairs):
            return template, {a[1:-1]: b for a, b in pairs if a[:1] == "{"}
    return None, None


def event_for(request):
    path, _, query = request.url.raw_path.decode().partition("?")
    template, values = match(path)
    body = request.read()
    return {
        "requestContext": {
            "resourcePath": template,
            "httpMethod": request.method,
            "requestId": str(uuid.uuid4()),
            "identity": {"sourceIp": "127.0.0.1"},
        },
        "pathParameters": values or None,
        "multiValueQueryStringParameters": parse_qs(query, keep_blank_values=True) or None,
        "headers": dict(request.headers),
        "body": base64.b64encode(body).decode() if body else None,
        "isBase64Encoded": True,
        "stageVariables": None,
    }


def _respond(request):
    event = event_for(request)
    event["requestContext"]["resourcePath"] = event["requestContext"]["resourcePath"] or "/{proxy+}"
    reply = app.app(event, None)
    return httpx.Response(reply["statusCode"], headers=reply["headers"], content=reply["body"])


transport = httpx.MockTransport(_respond)
