"""Serves the console's files. They hold nothing about anyone: the console calls the API for that.

Each file is served under a fingerprint of them all. So a browser keeps them for good, a return
visit costs one Lambda call, and modules of two releases never meet in one page.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from chalice.app import Request, Response

from chalicelib import aws
from chalicelib.console.bundling import one_script, one_sheet
from chalicelib.process import kept
from chalicelib.settings import settings

PAGE_PATH = "/console"
FILE_PATH = "/console/{fingerprint}/{folder}/{file}"

ROOT = Path(__file__).with_name("static")
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_LINKED_BY_THE_PAGE = ("shell/start.js", "styles/base.css", "styles/logo.svg")
_FOR_GOOD = "public, max-age=31536000, immutable"


@dataclass(frozen=True)
class _Release:
    page: str
    files: dict[str, str]
    fingerprint: str


def sources(suffix: str) -> dict[str, str]:
    """The files of one type that are joined, by their names beneath `ROOT`."""
    paths = {path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.glob(f"*/*{suffix}"))}
    return {
        name: path.read_text(encoding="utf-8")
        for name, path in paths.items()
        if name not in _LINKED_BY_THE_PAGE and not path.name.startswith(".")
    }


@kept
def _release() -> _Release:
    files = {name: (ROOT / name).read_text(encoding="utf-8") for name in _LINKED_BY_THE_PAGE}
    files["joined/console.js"] = one_script(sources(".js"))
    files["joined/console.css"] = one_sheet(sources(".css"))
    fingerprint = hashlib.sha256(repr(files).encode()).hexdigest()[:12]
    return _Release((ROOT / "index.html").read_text(encoding="utf-8"), files, fingerprint)


def _origin(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


@kept
def _policy() -> str:
    cognito = settings().cognito_url or settings().issuer
    # The SDK chooses the bucket's host, so ask it. Signing makes no call.
    uploads = aws.s3().generate_presigned_url(
        "put_object", {"Bucket": settings().file_bucket, "Key": "any"}
    )
    hosts = sorted({_origin(cognito), _origin(uploads)})
    return "; ".join(
        [
            "default-src 'none'",
            "script-src 'self'",
            "style-src 'self'",
            "img-src 'self'",
            f"connect-src 'self' {' '.join(hosts)}",
            "base-uri 'none'",
            "form-action 'none'",
            "frame-ancestors 'none'",
            # With no policy allowed, the browser refuses every way of turning text into markup.
            "require-trusted-types-for 'script'",
            "trusted-types 'none'",
        ]
    )


def page(request: Request) -> Response:
    release = _release()
    # Links are relative, since a stage or a custom domain's prefix may stand before /console.
    folder = "" if request.context.get("path", "").endswith("/") else "console/"
    text = release.page.format(folder=folder + release.fingerprint)
    return _respond(text, "text/html", "no-cache", _policy())


def file(request: Request) -> Response:
    release, asked = _release(), request.uri_params or {}
    name = f"{asked['folder']}/{asked['file']}"
    if asked["fingerprint"] != release.fingerprint or name not in release.files:
        return _respond("There is no such file.", "text/plain", "no-store", status=404)
    return _respond(release.files[name], _TYPES[Path(name).suffix], _FOR_GOOD)


PAGES = {PAGE_PATH: page, FILE_PATH: file}


def _respond(
    text: str, media_type: str, cache: str, policy: str = "default-src 'none'", status: int = 200
) -> Response:
    headers: dict[str, str | list[str]] = {
        "Content-Type": f"{media_type}; charset=utf-8",
        "Cache-Control": cache,
        "Content-Security-Policy": policy,
        "Cross-Origin-Opener-Policy": "same-origin",
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(text, headers, status)
