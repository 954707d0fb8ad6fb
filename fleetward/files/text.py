"""The one place where a user's file becomes text."""

import codecs
import errno
import re
from pathlib import Path

from fleetward.files import limits
from fleetward.files.errors import FileError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel 97 workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF",
}
_CODE_PAGES = {
    "cp1252": "Western Windows",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "mac-roman": "older Mac",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_LINE_END = re.compile(r"(?<!\r)\r+\n|\r")  # tried once for a run of returns, however long
_FENCED = re.compile(r"\s*(```\w* *)\n.*\n(```)\s*", re.DOTALL)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    """Raises OSError past `most`, without reading on: a pipe has no size, and may have no end."""
    with path.open("rb") as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise OSError(errno.EFBIG, f"it is larger than the limit of {most // 1024**2} MB")
    return data


def read_text(path: Path, encoding: str | None = None, most: int = limits.FILE_BYTES) -> str:
    """The file's text, with no byte-order mark, and with every line ending as a newline.

    A file that marks its encoding is believed, and otherwise `encoding` (the user's --encoding)
    or UTF-8 is used. A code page is never guessed: the error shows the line as each would read it.
    """
    try:
        data = read_bytes(path, most)
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from error
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise FileError(f"{path} is {kind}, not text. Save or unpack it as UTF-8 text.")
    text = _decode(data, _marked_encoding(data) or encoding or "utf-8", path)
    # Files that were joined keep a mark at each seam, and DOS tools end a file with Ctrl-Z.
    text = re.sub(r"(?m)^\ufeff+", "", _LINE_END.sub("\n", text)).rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise FileError(
            f"{path}, line {line}: there is a zero byte. If this is text, name its --encoding."
        )
    # Text copied from a chat or a README. The fences' lines stay, so that line numbers hold.
    if fenced := _FENCED.fullmatch(text):
        return text[: fenced.start(1)] + text[fenced.end(1) : fenced.start(2)]
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero half of each ASCII character.
    start = data[:4096].rstrip(b"\x00")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError as error:
        raise FileError(f"--encoding {encoding} is not known. Try utf-8 or cp1252.") from error
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        line = _LINE_END.sub("\n", before).count("\n") + 1
        fault = f"{path}, line {line}: this is not {encoding.upper()} text."
        if _marked_encoding(data):
            raise FileError(f"{fault} The file is damaged, or joins two encodings.") from error
        if encoding == "utf-8" and _is_mostly_utf8(data):
            excerpt = _excerpt(data, error.start, encoding)
            raise FileError(f"{fault} The rest is, so type {excerpt!r} again.") from error
        raise FileError(
            f"{fault} Save the file as UTF-8, or name the encoding that reads right:\n"
            + _readings(data, error.start)
        ) from error


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not character.isascii() for character in text) - broken > 2 * broken


def _excerpt(data: bytes, at: int, encoding: str) -> str:
    start = max(data.rfind(end, 0, at) for end in (b"\r", b"\n")) + 1
    line = re.split(rb"[\r\n]", data[start : at + 200])[0].decode(encoding, "replace")
    column = len(data[start:at].decode(encoding, "ignore"))
    return line[max(0, column - 20) : column + 20]


def _readings(data: bytes, at: int) -> str:
    """The place as each code page reads it, of those that can read the whole file."""
    return "\n".join(
        f"  --encoding {name:10} {_excerpt(data, at, name)!r}  ({where})"
        for name, where in _CODE_PAGES.items()
        if "\ufffd" not in data.decode(name, "replace")
    )
