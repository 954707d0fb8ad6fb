"""Writes a stack's table, certificates and files into one archive."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from chalicelib import clock
from chalicelib.settings import settings
from chalicelib.store.item import RawItem, from_raw
from chalicelib.store.items.devices import Hardware
from fleetward.operations import clients, snapshot, things
from fleetward.operations.archive import Manifest, Origin, Writer, write_archive

Progress = Callable[[str], object]
"""Told of each thing done, by what is being counted."""


def back_up(
    file: Path, *, with_files: bool = True, progress: Progress = lambda step: None
) -> Manifest:
    certificates: list[str] = []

    def readable_items(archive: Writer) -> Iterator[RawItem]:
        for raw in snapshot.read_table(spool_in=file.parent, on_item=lambda: progress("items")):
            try:
                item = from_raw(raw)
                item.serialize()
            except (ValueError, KeyError, TypeError):
                # One bad item must not stand between a damaged table and its backup.
                archive.set_aside(raw)
                continue
            if isinstance(item, Hardware):
                certificates.extend(item.certificates)
            yield raw

    with write_archive(file) as archive:
        archive.add_items(readable_items(archive))
        origin = Origin(
            release=version("fleetward"),
            stack=settings().stack,
            user_pool=settings().user_pool_id,
            taken_at=datetime.fromtimestamp(clock.now() // clock.SECOND, UTC),
        )
        pems = {}
        for certificate_id in certificates:
            if (pem := things.certificate_pem(certificate_id)) is not None:
                pems[certificate_id] = pem
            progress("certificates")
        archive.add_certificates(pems)
        if with_files:
            _add_files(archive, progress)
        return archive.finish(origin)


def _add_files(archive: Writer, progress: Progress) -> None:
    s3, bucket = clients.s3(), settings().file_bucket
    for page in s3.get_paginator("list_objects_v2").paginate(Bucket=bucket):
        for listed in page.get("Contents", ()):
            try:
                stored = s3.get_object(Bucket=bucket, Key=listed["Key"])
            except s3.exceptions.NoSuchKey:
                continue  # deleted since it was listed
            archive.add_file(
                listed["Key"], stored["ContentType"], stored["Body"].iter_chunks(1 << 20)
            )
            progress("files")
