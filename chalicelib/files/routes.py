from collections.abc import Iterator

from chalicelib.authz.refs import device_ref
from chalicelib.errors import NotFound
from chalicelib.files import bucket, upkeep
from chalicelib.files.schemas import (
    FileRecord,
    FileToDownload,
    FileToUpload,
    NewFile,
    Upload,
    described,
)
from chalicelib.ids import new_id
from chalicelib.store import table
from chalicelib.store.items.files import File, files_partition
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Files")

_FILES = "/v1/devices/{device_id}/files"


def _find(call: Call, device_id: str, file_id: str) -> File:
    file = call.read.get(File, File.key_of(device_ref(device_id), file_id))
    if file is None:
        raise NotFound("file")
    return file


def _for_audit(file: File) -> dict[str, object]:
    """Without its name, since reading the log does not take `file:list`."""
    return {"file_id": file.id, "size": file.size}


@api.post(_FILES, needs("file:add", on=DEVICE), action="file.add", status=201, shows_secret=True)
def add_file(call: Call, device_id: str, body: NewFile) -> FileToUpload:
    """Announce a file, and get a URL that takes its bytes once, within 15 minutes.

    The file is ready as soon as the bytes have come. If they never do, it is dropped.
    """
    device = device_ref(device_id)
    file = call.write.create(
        File(
            device=device,
            id=new_id(),
            created_at=call.now,
            created_by=call.actor,
            **body.model_dump(),
        )
    )
    upkeep.await_upload(call, file)
    call.audit("file.add", device, device, after=_for_audit(file))
    url, headers = bucket.upload_request(file)
    upload = Upload(url=url, headers=headers, expires_at=call.now + bucket.UPLOAD_LIFETIME)
    return FileToUpload(**described(file, ready=False), upload=upload)


@api.get(_FILES, needs("file:list", on=DEVICE))
def list_files(call: Call, device_id: str, query: PageQuery) -> Page[FileRecord]:
    """A device's files, newest first."""

    def rows(after: str | None) -> Iterator[tuple[str, FileRecord]]:
        partition, size = files_partition(device_ref(device_id)), query.limit + 1
        for page in table.query_pages(partition, after=after, descending=True, page_size=size):
            files = [table.expect(File, item) for item in page]
            ready = bucket.uploaded(files)
            for file in files:
                yield file.sk, FileRecord(**described(file, ready=file.id in ready))

    return call.page(query, rows)


@api.get(_FILES + "/{file_id}", needs("file:read", on=DEVICE))
def get_file(call: Call, device_id: str, file_id: str) -> FileToDownload:
    """A file, with a URL that serves its bytes for five minutes."""
    file = _find(call, device_id, file_id)
    ready = bool(bucket.uploaded([file]))
    return FileToDownload(
        **described(file, ready=ready),
        download_url=bucket.download_url(file) if ready else None,
        download_expires_at=call.now + bucket.DOWNLOAD_LIFETIME if ready else None,
    )


@api.delete(_FILES + "/{file_id}", needs("file:delete", on=DEVICE), action="file.delete")
def delete_file(call: Call, device_id: str, file_id: str) -> None:
    """Delete a file for good. The URLs given out for it stop working."""
    file = _find(call, device_id, file_id)
    upkeep.discard(call, file)
    call.audit("file.delete", file.device, file.device, before=_for_audit(file))
