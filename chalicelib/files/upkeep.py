"""Keeps the bucket and the table in step, whatever became of an upload."""

from chalicelib.files import bucket
from chalicelib.store import outbox, table
from chalicelib.store.items.files import File
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import Work

_SETTLE = "files.settle"


def await_upload(work: Work, file: File) -> None:
    work.then(_SETTLE, _naming(file), at=work.now + bucket.UPLOADS_END_AFTER)


def discard(work: Work, file: File) -> None:
    work.write.delete(file)
    work.then(_SETTLE, _naming(file))


def _naming(file: File) -> outbox.Payload:
    return {"device": file.device, "file_id": file.id}


@outbox.handles(_SETTLE)
def _settle(payload: outbox.Payload) -> None:
    """Confirm a file that came, drop one that did not, and remove bytes that have no record."""
    file = table.get(File, File.key_of(payload["device"], payload["file_id"]))
    transaction = Transaction()
    if file is not None and bucket.uploaded([file]):
        transaction.save(file, file.but(confirmed=True))
    else:
        bucket.remove(payload["device"], payload["file_id"])
        if file is not None:
            transaction.delete(file)
    transaction.commit()
