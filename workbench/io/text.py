"""From a file on disk to its text, whichever encoding it was saved in."""

import codecs
import os
import re
from pathlib import Path

from charset_normalizer import from_bytes

from workbench.errors import InputError

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 500_000_000
_SAMPLE_BYTES = 200_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949"]
_CODE_PAGES += ["iso8859_15", "mac_roman", "cp850"]
_ALL_ACCENTS = re.compile("[\u00c0-\u017f]{4}")
_UNITS = ("°C", "°F", "€/")


def read_bytes(path: FilePath) -> tuple[str, bytes]:
    """The file's name, for messages, and its content."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {path!r:.60}; give the path of a file.")
    file = Path(path).expanduser()
    try:
        with file.open("rb") as opened:
            too_large = os.fstat(opened.fileno()).st_size > MAX_FILE_BYTES
            content = b"" if too_large else opened.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise InputError(f"{file.name} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Split the file.")
    if not content.strip():
        raise InputError(f"{file.name} is empty.")
    return file.name, content


def _guess_code_page(content: bytes) -> str:
    unusual = b"\n".join(line for line in content[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    pages = [page for page in _CODE_PAGES if "\ufffd" not in unusual.decode(page, "replace")]
    # A few accented letters are too little for a detector, so readable units settle what they can.
    pages = [page for page in pages if any(unit in unusual.decode(page) for unit in _UNITS)] or pages
    # Another alphabet read as Latin gives whole words of accented letters.
    pages = [page for page in pages if not _ALL_ACCENTS.search(unusual.decode(page))] or pages
    matches = list(from_bytes(unusual, cp_isolation=pages)) if pages else []
    least = min((match.chaos for match in matches), default=0.0)
    likely = {name for m in matches if m.chaos <= least + 0.1 for name in m.could_be_from_charset}
    return next((page for page in pages if page in likely or not likely), "latin_1")


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        sample = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
        damaged = sample.count("\ufffd")
        if len(re.findall("[^\x00-\x7f]", sample)) <= 2 * damaged or not damaged:
            return _guess_code_page(content)  # otherwise it is UTF-8 with a fault, which `decode` names
    return "utf-8"


def decode(name: str, content: bytes, encoding: str | None = None) -> str:
    """Text without a byte-order mark, and with plain line ends."""
    encoding = encoding or _guess_encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}; try 'utf-8', 'utf-16' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is not {encoding} text at byte {error.start:,}; name its encoding with encoding= "
            "(--encoding)."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file or an xlsx workbook. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def guessed_code_page(content: bytes) -> str | None:
    """The code page in which a text file is read, if nothing in it says so."""
    encoding = "utf" if content.startswith(b"PK") else _guess_encoding(content)
    return None if encoding.startswith("utf") else encoding
