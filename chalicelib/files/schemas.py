from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from chalicelib import limits
from chalicelib.errors import OverLimit
from chalicelib.store.items.files import File
from chalicelib.web.schemas import Body, Name, Reply, TimeOut, matching

_TOKEN = r"[A-Za-z0-9][A-Za-z0-9.+_-]*"
MediaType = Annotated[
    str,
    matching(f"{_TOKEN}/{_TOKEN}(?:; ?{_TOKEN}={_TOKEN})*", "a media type, such as text/csv"),
    StringConstraints(max_length=200),
]


class NewFile(Body):
    name: Name = Field(description="Any text. Two files may share a name.")
    size: int = Field(
        ge=0, json_schema_extra={"maximum": limits.FILE_BYTES}, description="In bytes, exactly."
    )
    content_type: MediaType = "application/octet-stream"

    def model_post_init(self, context: Any, /) -> None:
        if self.size > limits.FILE_BYTES:
            raise OverLimit(
                f"A file holds at most {limits.FILE_BYTES // 1024**2} MB.",
                limit="file_bytes",
                field="size",
            )


class FileRecord(Reply):
    id: str
    name: str
    size: int
    content_type: str
    status: Literal["uploading", "ready"]
    created_at: TimeOut
    created_by: str


def described(file: File, *, ready: bool) -> dict[str, Any]:
    stored = {name: getattr(file, name) for name in FileRecord.model_fields if name != "status"}
    return stored | {"status": "ready" if ready else "uploading"}


class Upload(Reply):
    """Send the bytes as the body of this request, with no Authorization header."""

    method: Literal["PUT"] = "PUT"
    url: str
    headers: dict[str, str]
    expires_at: TimeOut


class FileToUpload(FileRecord):
    upload: Upload


class FileToDownload(FileRecord):
    download_url: str | None = Field(description="Null until the file is ready.")
    download_expires_at: TimeOut | None
