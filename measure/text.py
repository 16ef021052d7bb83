"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from measure.errors import InputError
from measure.limits import MAX_FILE_BYTES

__all__ = ["read_text"]

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text with LF line ends, whichever encoding and line ends it was saved with."""
    try:
        # A pipe or a device reports no size, so the read is bounded as well.
        size = path.stat().st_size
        with path.open("rb") as file:
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except OSError as error:
        cause = "is a folder, not a file" if path.is_dir() else f"cannot be read: {error.strerror}"
        raise InputError.at(path, None, cause) from None
    if max(size, len(data)) > max_bytes:
        raise InputError.at(path, None, f"is larger than the limit of {max_bytes:,} bytes")
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError.at(path, None, f"is damaged {error.encoding} text") from None
    # Old instruments pad their files with NUL, or end them with the DOS end-of-file mark.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError.at(path, None, "is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return data.decode(encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
