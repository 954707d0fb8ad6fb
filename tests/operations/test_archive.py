"""A file that is not a sound backup is refused as it is opened, before any stack is touched."""

import hashlib
import json
import random
import zipfile

import pytest

from fleetward.operations.archive import open_backup, write_archive
from fleetward.operations.errors import OperationError
from tests.operations.make_sample import SAMPLES

SAMPLE = SAMPLES / "format-1.zip"


def contents(file):
    with open_backup(file) as backup:
        files = {key: backup.open_file(key).read() for key in backup.manifest.files}
        return backup.manifest, list(backup.raw_items()), backup.certificates, files


def edited(
    tmp_path,
    *,
    manifest=None,
    items=lambda text: text,
    sign=True,
    without=None,
    method=zipfile.ZIP_DEFLATED,
    folder="",
):
    with zipfile.ZipFile(SAMPLE) as sample:
        members = {name: sample.read(name) for name in sample.namelist()}
    members["items.jsonl"] = items(members["items.jsonl"])
    described = json.loads(members["manifest.json"]) | (manifest or {})
    if sign:
        described["items_sha256"] = hashlib.sha256(members["items.jsonl"]).hexdigest()
    members["manifest.json"] = json.dumps(described)
    with zipfile.ZipFile(tmp_path / "edited.zip", "w", method) as archive:
        for name, content in members.items():
            if not (without and name.startswith(without)):
                archive.writestr(folder + name, content)
    return tmp_path / "edited.zip"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"manifest": {"format": 3, "files": "moved"}}, "format 3, and this release reads up to"),
        ({"items": lambda text: text.replace(b'mat":{"N":"1"', b'mat":{"N":"9"', 1)}, "format 9"),
        ({"items": lambda text: text.partition(b"\n")[2], "sign": False}, "checksum"),
        ({"items": lambda text: text.replace(b'"S":"role"', b'"S":"new"')}, "cannot read, at"),
        ({"items": lambda text: b"[]\n"}, "damaged"),
        ({"items": lambda text: b"{}\n"}, "damaged"),
        ({"items": lambda text: b"[" * 100_000}, "damaged"),
        ({"items": lambda text: text * 2}, "more items than its manifest says"),
        ({"items": lambda text: b" " * 5_000_000 + text}, "a line is longer than 4 MB"),
        ({"manifest": {"stack": "x" * 9_000_000}}, "limits: manifest.json is over 8 MB"),
        ({"method": zipfile.ZIP_BZIP2}, "limits: .* another method than deflate"),
        ({"folder": "prod/"}, "Zip the folder's contents"),
        ({"manifest": {"format": "one"}}, "damaged: its format is 'one'"),
        ({"without": "files/"}, "damaged"),
        ({"without": "manifest"}, "damaged"),
        ({"without": ("manifest", "items")}, "not a backup"),
    ],
)
def test_a_newer_or_altered_backup_is_refused_with_the_cause(tmp_path, edit, message):
    with pytest.raises(OperationError, match=message):
        contents(edited(tmp_path, **edit))


@pytest.mark.parametrize("text", [b"", b'{"items": []}'])
def test_another_kind_of_file_is_refused(tmp_path, text):
    (tmp_path / "other").write_bytes(text)
    with pytest.raises(OperationError, match="is not a backup"):
        contents(tmp_path / "other")


def test_a_file_cut_off_anywhere_is_refused(tmp_path):
    whole, file = SAMPLE.read_bytes(), tmp_path / "cut.zip"
    for length in [*range(2, len(whole), 97), len(whole) - 1]:
        file.write_bytes(whole[:length])
        with pytest.raises(OperationError, match="cut off or damaged"):
            contents(file)


def test_a_flipped_bit_is_refused_unless_it_changes_nothing(tmp_path):
    whole, file, sound = SAMPLE.read_bytes(), tmp_path / "flipped.zip", contents(SAMPLE)
    chance = random.Random(1)
    # The zip's own records are at the end, where the oddest errors come from.
    places = [*chance.sample(range(len(whole)), 30), *range(len(whole) - 400, len(whole), 7)]
    refused = 0
    for place in places:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << chance.randrange(8)
        file.write_bytes(flipped)
        try:
            assert contents(file) == sound
        except OperationError:
            refused += 1
    assert refused > len(places) / 2


def test_a_backup_that_fails_leaves_the_earlier_file_and_no_other(tmp_path):
    def items():
        yield {"pk": {"S": "a"}}
        raise ConnectionError

    (tmp_path / "nightly.zip").write_bytes(b"yesterday")
    with pytest.raises(ConnectionError), write_archive(tmp_path / "nightly.zip") as archive:
        archive.add_items(items())
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"yesterday"]
