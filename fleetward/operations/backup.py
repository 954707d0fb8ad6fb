"""Writes a stack's table, certificates and files into one archive."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from chalicelib import clock, parallel
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.item import RawItem
from chalicelib.store.items.devices import CertificatePem, Hardware
from fleetward.operations import clients, snapshot, things
from fleetward.operations.archive import Manifest, Origin, Writer, write_archive
from fleetward.operations.export import Export
from fleetward.operations.patience import Pace

if TYPE_CHECKING:
    from mypy_boto3_s3.type_defs import GetObjectOutputTypeDef

_SMALL_FILE_BYTES = 4 << 20  # these are fetched side by side, into memory

Progress = Callable[..., object]
"""Told what is being counted, and how many more are done if that is not one."""


def silently(what: str, more: int = 1) -> None:
    pass


def back_up(
    file: Path,
    *,
    with_files: bool = True,
    progress: Progress = silently,
    export: Export | None = None,
    of_this_stack: bool = True,
) -> Manifest:
    """With an `export`, the items come from that, and the table is not read."""
    in_force: set[str] = set()
    with_pem: set[str] = set()

    def readable_items(archive: Writer) -> Iterator[RawItem]:
        on_item = partial(progress, "items")
        live = partial(snapshot.read_table, spool_in=file.parent, on_item=on_item)
        for raw in export.items() if export else live():
            if export:
                on_item()
            if (item := snapshot.readable(raw)) is None:
                archive.set_aside(raw)
                continue
            if isinstance(item, Hardware):
                in_force.update(item.certificates)
            elif isinstance(item, CertificatePem):
                with_pem.add(item.id)
            yield raw

    with write_archive(file) as archive:
        archive.add_items(readable_items(archive))
        now = datetime.fromtimestamp(clock.now() // clock.SECOND, UTC)
        origin = Origin(
            release=version("fleetward"),
            stack=export.table if export and not of_this_stack else settings().stack,
            user_pool=settings().user_pool_id if of_this_stack else "",
            taken_at=export.taken_at if export else now,
        )
        archive.add_certificates(_pems_from_aws(sorted(in_force - with_pem), progress))
        if with_files:
            _add_files(archive, progress)
        return archive.finish(origin)


def _pems_from_aws(certificate_ids: list[str], progress: Progress) -> dict[str, str]:
    """Only a table that has not been migrated lacks any."""
    pace = Pace(things.CALLS_PER_SECOND)

    def fetch(certificate_id: str) -> str | None:
        progress("certificates")
        return pace.run(partial(things.certificate_pem, certificate_id))

    pems = zip(certificate_ids, parallel.each(fetch, certificate_ids, most=8), strict=True)
    return {certificate_id: pem for certificate_id, pem in pems if pem is not None}


def _add_files(archive: Writer, progress: Progress) -> None:
    s3, bucket = clients.s3(), settings().file_bucket

    def fetch(key: str) -> "GetObjectOutputTypeDef | None":
        try:
            return s3.get_object(Bucket=bucket, Key=key)
        except s3.exceptions.NoSuchKey:
            return None  # deleted since it was listed

    def add(key: str, stored: "GetObjectOutputTypeDef | None", body: bytes | None) -> None:
        if stored is not None:
            chunks = stored["Body"].iter_chunks(1 << 20) if body is None else [body]
            archive.add_file(key, stored["ContentType"], chunks)
            progress("files")

    def fetch_whole(key: str) -> "tuple[str, GetObjectOutputTypeDef | None, bytes | None]":
        stored = fetch(key)
        return key, stored, stored["Body"].read() if stored else None

    for page in s3.get_paginator("list_objects_v2").paginate(Bucket=bucket):
        sizes = {listed["Key"]: listed["Size"] for listed in page.get("Contents", ())}
        small = [key for key, size in sizes.items() if size <= _SMALL_FILE_BYTES]
        for some in table.chunks(small, parallel.WIDTH):
            for fetched in parallel.each(fetch_whole, some):
                add(*fetched)
        for key in sorted(sizes.keys() - set(small)):
            add(key, fetch(key), None)
