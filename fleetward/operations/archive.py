"""The backup file: a zip of a manifest, the table's items, certificates and the bucket's files."""

import contextlib
import gzip
import hashlib
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from pydantic import BaseModel, TypeAdapter

from chalicelib.store.item import FORMAT, Item, RawItem, from_raw
from fleetward.operations.errors import OperationError
from fleetward.operations.snapshot import key_of

_MANIFEST = "manifest.json"
_ITEMS = "items.jsonl"
_CERTIFICATES = "certificates.json"
_UNREADABLE = "unreadable.json"
_FILES = "files/"
_PEMS = TypeAdapter(dict[str, str])
_MB = 1024**2
_LINE_BYTES = 4 * _MB  # DynamoDB's largest item, with every character escaped
# For the two members that are held in memory. Neither packs nearly so well.
_HELD_BYTES = 8 * _MB
_HELD_TIMES_PACKED = 50
_TIMES_PACKED = 1100  # deflate's best is 1,032
# What reading a damaged zip, or damaged JSON within it, can raise.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, LookupError, TypeError, AttributeError),
)


class Origin(BaseModel):
    release: str
    stack: str
    user_pool: str
    taken_at: datetime


class Manifest(Origin):
    format: int
    """Of the items and of this file's layout, which change together."""
    items: int
    items_sha256: str
    unreadable: int = 0
    """Items that the release could not read. They are in the file, and are never restored."""
    files: dict[str, str]
    """Each object's key, and its media type."""


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._digest = hashlib.sha256()
        self._items = 0
        self._unreadable: list[RawItem] = []
        self._files: dict[str, str] = {}

    def add_items(self, items: Iterable[RawItem]) -> None:
        with self._archive.open(_ITEMS, "w", force_zip64=True) as member:
            for raw in items:
                line = json.dumps(raw, separators=(",", ":"), sort_keys=True).encode() + b"\n"
                member.write(line)
                self._digest.update(line)
                self._items += 1

    def set_aside(self, raw: RawItem) -> None:
        self._unreadable.append(raw)

    def add_certificates(self, pems: dict[str, str]) -> None:
        self._archive.writestr(_CERTIFICATES, _PEMS.dump_json(pems))

    def add_file(self, key: str, media_type: str, chunks: Iterable[bytes]) -> None:
        with self._archive.open(_FILES + key, "w", force_zip64=True) as member:
            for chunk in chunks:
                member.write(chunk)
        self._files[key] = media_type

    def finish(self, origin: Origin) -> Manifest:
        manifest = Manifest(
            **origin.model_dump(),
            format=FORMAT,
            items=self._items,
            items_sha256=self._digest.hexdigest(),
            unreadable=len(self._unreadable),
            files=self._files,
        )
        if self._unreadable:
            self._archive.writestr(_UNREADABLE, json.dumps(self._unreadable, indent=1))
        self._archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
        return manifest


@contextlib.contextmanager
def write_archive(file: Path) -> Iterator[Writer]:
    """The file appears whole or not at all, and only its owner can read it."""
    with tempfile.NamedTemporaryFile(dir=file.parent, suffix=".partial", delete=False) as draft:
        try:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                yield Writer(archive)
            draft.flush()
            os.fsync(draft.fileno())
            shutil.move(draft.name, file)
        finally:
            Path(draft.name).unlink(missing_ok=True)


class _TooLarge(Exception):
    pass


def lines_of(stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    for line in iter(partial(stream.readline, _LINE_BYTES + 1), b""):
        if len(line) > _LINE_BYTES:
            raise ValueError(f"a line is longer than {_LINE_BYTES // _MB} MB, and no item is")
        yield line


def _require_within_limits(archive: zipfile.ZipFile, size: int) -> None:
    """From the zip's directory alone. No member is ever unpacked past the size stated there."""
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _TooLarge(f"{member.filename!r} is packed by another method than deflate")
        most = max(_HELD_BYTES, min(member.compress_size, size) * _HELD_TIMES_PACKED)
        if member.filename in (_MANIFEST, _CERTIFICATES) and member.file_size > most:
            raise _TooLarge(
                f"{member.filename} is over {_HELD_BYTES // _MB} MB, and over "
                f"{_HELD_TIMES_PACKED} times its packed size"
            )
    if sum(member.file_size for member in archive.infolist()) > size * _TIMES_PACKED:
        raise _TooLarge(f"it unpacks to over {_TIMES_PACKED:,} times its size")


class Backup:
    """A backup that has been read to its end and found sound."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive = archive
        described = json.loads(self._read(_MANIFEST))
        # First, since a newer manifest may have another shape.
        _require_known_format(name, described["format"])
        self.manifest = Manifest.model_validate(described)
        self.certificates = _PEMS.validate_json(self._read(_CERTIFICATES))
        self._verify_items(name)
        for key in self.manifest.files:
            with self.open_file(key) as member:
                while member.read(1 << 20):  # the zip checks its own checksum at the end
                    pass

    def raw_items(self) -> Iterator[RawItem]:
        with self._archive.open(_ITEMS) as member:
            yield from map(json.loads, lines_of(member))

    def items(self) -> Iterator[Item]:
        return map(from_raw, self.raw_items())

    def open_file(self, key: str) -> IO[bytes]:
        return self._archive.open(_FILES + key)

    def _read(self, name: str) -> bytes:
        with self._archive.open(name) as member:
            # A bare read() would unpack all that is there before looking at the stated size.
            return member.read(self._archive.getinfo(name).file_size + 1)

    def _verify_items(self, name: str) -> None:
        digest = hashlib.sha256()
        with self._archive.open(_ITEMS) as member:
            for number, line in enumerate(lines_of(member), 1):
                if number > self.manifest.items:
                    raise ValueError("it holds more items than its manifest says")
                digest.update(line)
        if digest.hexdigest() != self.manifest.items_sha256:
            raise ValueError("its items do not match their checksum")
        for raw in self.raw_items():
            _require_known_format(name, int(raw.get("format", {}).get("N", 0)))
            try:
                from_raw(raw).raw()
            except Exception as error:
                raise OperationError(
                    f"{name} holds an item that this release cannot read, at {tuple(key_of(raw))}: "
                    f"{error}. Fleetward {self.manifest.release} made the backup."
                ) from error


def _require_known_format(name: str, found: int) -> None:
    if type(found) is not int:
        raise ValueError(f"its format is {found!r}, and not a whole number")
    if found > FORMAT:
        raise OperationError(
            f"{name} holds data of format {found}, and this release reads up to format {FORMAT}. "
            "Upgrade Fleetward and the stack, then try again."
        )


@contextlib.contextmanager
def open_backup(file: Path) -> Iterator[Backup]:
    with file.open("rb") as stream:
        try:
            archive = zipfile.ZipFile(stream)
        except _DAMAGE as error:
            stream.seek(0)
            what = "is cut off or damaged" if stream.read(2) == b"PK" else "is not a backup"
            raise OperationError(f"{file} {what}.") from error
        with archive:
            if _MANIFEST not in archive.namelist() and _ITEMS not in archive.namelist():
                nested = any(name.endswith(f"/{_ITEMS}") for name in archive.namelist())
                hint = " Zip the folder's contents, and not the folder." if nested else ""
                raise OperationError(f"{file} is not a backup.{hint}")
            try:
                _require_within_limits(archive, file.stat().st_size)
                backup = Backup(archive, str(file))
            except _TooLarge as error:
                raise OperationError(f"{file} is past a backup's limits: {error}.") from None
            except _DAMAGE as error:
                raise OperationError(f"{file} is damaged: {error}") from error
            yield backup
