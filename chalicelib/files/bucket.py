"""The bytes of files. A key is made of ids alone, so a file's name never reaches one."""

import re
from collections.abc import Iterable
from urllib.parse import quote

from chalicelib import aws, clock
from chalicelib.authz.refs import id_of
from chalicelib.settings import settings
from chalicelib.store.items.files import File

UPLOAD_LIFETIME = 15 * clock.MINUTE
DOWNLOAD_LIFETIME = 5 * clock.MINUTE
# An upload that began in time may go on after its URL has expired.
UPLOADS_END_AFTER = UPLOAD_LIFETIME + clock.HOUR


def _prefix(device: str) -> str:
    return f"devices/{id_of(device)}/"


def object_key(device: str, file_id: str) -> str:
    return _prefix(device) + file_id


def _object(device: str, file_id: str) -> dict[str, str]:
    return {"Bucket": settings().file_bucket, "Key": object_key(device, file_id)}


def upload_request(file: File) -> tuple[str, dict[str, str]]:
    """A URL and its headers. The signature fixes the size, and forbids a second upload: otherwise
    the uploader could swap the bytes after someone else had chosen to send them to the device."""
    url = aws.s3().generate_presigned_url(
        "put_object",
        _object(file.device, file.id) | {"ContentLength": file.size, "IfNoneMatch": "*"},
        ExpiresIn=UPLOAD_LIFETIME // clock.SECOND,
    )
    return url, {"If-None-Match": "*"}


def download_url(file: File, lifetime: int = DOWNLOAD_LIFETIME) -> str:
    """Always an attachment, so that a browser does not run what someone uploaded."""
    plain = re.sub(r"[^A-Za-z0-9._ -]", "_", file.name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(file.name, safe='')}"
    headers = {"ResponseContentDisposition": disposition, "ResponseContentType": file.content_type}
    return aws.s3().generate_presigned_url(
        "get_object",
        _object(file.device, file.id) | headers,
        ExpiresIn=max(1, lifetime // clock.SECOND),
    )


def uploaded(files: Iterable[File]) -> set[str]:
    """The ids of those of one device's files whose bytes have come."""
    files = list(files)
    found = {file.id for file in files if file.confirmed}
    awaited = {object_key(file.device, file.id): file for file in files if not file.confirmed}
    if not awaited:
        return found
    # One listing serves them all: they are the newest, and keys sort by age.
    paginator = aws.s3().get_paginator("list_objects_v2")
    for page in paginator.paginate(
        Bucket=settings().file_bucket,
        Prefix=_prefix(files[0].device),
        StartAfter=min(awaited)[:-1],
    ):
        for stored in page.get("Contents", ()):
            if stored["Key"] > max(awaited):
                return found
            if (file := awaited.get(stored["Key"])) and stored["Size"] == file.size:
                found.add(file.id)
    return found


def remove(device: str, file_id: str) -> None:
    aws.s3().delete_object(Bucket=settings().file_bucket, Key=object_key(device, file_id))


def remove_some(device: str) -> bool:
    """Remove a batch of the device's objects, and say whether there were any."""
    bucket = settings().file_bucket
    stored = aws.s3().list_objects_v2(Bucket=bucket, Prefix=_prefix(device)).get("Contents", ())
    if stored:
        reply = aws.s3().delete_objects(
            Bucket=bucket, Delete={"Objects": [{"Key": each["Key"]} for each in stored]}
        )
        if errors := reply.get("Errors"):
            raise RuntimeError(f"S3 did not delete {len(errors)} objects: {errors[0]['Code']}")
    return bool(stored)
