"""Turns a user's file into text, in the one place where that happens."""

import codecs
from functools import partial
from itertools import islice
from pathlib import Path

import structlog

from skybid.errors import InputError

_CHUNK_BYTES = 2**16  # One read of the whole limit would reserve it all.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
            data = b"".join(islice(chunks, limit_bytes // _CHUNK_BYTES + 1))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    if len(data) > limit_bytes:
        raise InputError(f"{path}: is larger than the limit of {limit_bytes // 2**20} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding or b"\0" in data:
            raise InputError(f"{path}: is not a text file in {encoding or 'UTF-8'}") from error
        warning = "not UTF-8, so read as Windows-1252; table.encoding names another for orders"
        structlog.get_logger().warning(warning, file=str(path))
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
