import pytest

from fleetward.files.errors import FileError
from fleetward.files.text import read_text

TEXT = "name\nZoë Müller\n"


def read(tmp_path, data, encoding=None):
    file = tmp_path / "people.csv"
    file.write_bytes(data)
    return read_text(file, encoding)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_reads_alike_however_it_was_saved(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_a_code_page_is_asked_for_and_never_guessed(tmp_path):
    with pytest.raises(FileError, match=r"(?s)line 2.*--encoding cp1252 +'Zoë Müller'"):
        read(tmp_path, TEXT.encode("cp1252"))
    assert read(tmp_path, TEXT.encode("cp1252"), "cp1252") == TEXT


def test_a_code_page_of_two_byte_characters_is_offered_too(tmp_path):
    with pytest.raises(FileError, match=r"--encoding cp932 +'表示装置'"):
        read(tmp_path, "name\n表示装置\n".encode("cp932"))


def test_a_code_fence_is_dropped_and_its_line_kept(tmp_path):
    assert read(tmp_path, f"```csv\n{TEXT}```\n".encode()) == f"\n{TEXT}"


def test_a_mark_outranks_the_option(tmp_path):
    assert read(tmp_path, TEXT.encode("utf-8-sig"), "cp1252") == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        (b"PK\x03\x04rest", None, "workbook"),
        (b"name\nfirst\nsec\x00ond\n", None, "line 3: there is a zero byte"),
        ("Zoë, Müller, Ångström\n".encode() + b"Ren\xe9e", None, "line 2: .* The rest is"),
        (b"name", "klingon", "not known"),
        (TEXT.encode("utf-16")[:-1], None, "damaged"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, encoding, words):
    with pytest.raises(FileError, match=words):
        read(tmp_path, data, encoding)
