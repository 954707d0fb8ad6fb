"""Reads an export that DynamoDB wrote to S3, in place of a scan."""

import gzip
import json
import re
import zlib
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import BaseModel, Field

from chalicelib.store.item import RawItem
from fleetward.operations import clients
from fleetward.operations.archive import lines_of
from fleetward.operations.errors import OperationError
from fleetward.operations.patience import patiently

_SUMMARY = "manifest-summary.json"
_SUMMARY_BYTES = 1 << 20


class _Summary(BaseModel):
    table_arn: str = Field(alias="tableArn")
    format: str = Field(alias="outputFormat")
    kind: str = Field("FULL_EXPORT", alias="exportType")
    at: datetime | None = Field(None, alias="exportTime")
    items: int = Field(alias="itemCount")


class Export:
    def __init__(self, url: str) -> None:
        """`url` is of the export's folder, or of the summary in it."""
        self._url = url
        if not (found := re.fullmatch(r"s3://([^/]+)/(.+?)/*", url.removesuffix(_SUMMARY))):
            raise OperationError(f"{url} is not of the form s3://BUCKET/PREFIX/AWSDynamoDB/ID.")
        self._bucket, self._folder = found.groups()
        try:
            summary = _Summary.model_validate_json(self._open(_SUMMARY).read(_SUMMARY_BYTES))
        except ValueError as error:
            raise OperationError(f"{url} has a damaged {_SUMMARY}: {error}") from error
        if (summary.format, summary.kind) != ("DYNAMODB_JSON", "FULL_EXPORT") or not summary.at:
            raise OperationError(f"{url} is not a full export in the format DYNAMODB_JSON.")
        self.taken_at, self._items = summary.at, summary.items
        self.table = summary.table_arn.rpartition("/")[2]

    def items(self) -> Iterator[RawItem]:
        count = 0
        try:
            listed = [json.loads(line) for line in lines_of(self._open("manifest-files.json"))]
            # By name, so that an export can be copied to another bucket or prefix.
            for name in (each["dataFileS3Key"].rpartition("/")[2] for each in listed):
                with gzip.open(self._open(f"data/{name}")) as lines:
                    for line in lines_of(lines):
                        count += 1
                        yield json.loads(line)["Item"]
        except (
            ValueError,
            LookupError,
            TypeError,
            EOFError,
            gzip.BadGzipFile,
            zlib.error,
        ) as error:
            raise OperationError(f"{self._url} is damaged: {error}") from error
        if count != self._items:
            raise OperationError(f"{self._url} holds {count:,} items of {self._items:,}.")

    def _open(self, name: str) -> Any:
        s3, key = clients.s3(), f"{self._folder}/{name}"
        try:
            return patiently(partial(s3.get_object, Bucket=self._bucket, Key=key))["Body"]
        except s3.exceptions.NoSuchKey:
            raise OperationError(
                f"{self._url} has no {name}. Name the folder of an export that has finished."
            ) from None
