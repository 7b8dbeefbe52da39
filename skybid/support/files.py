"""Turns a user's file into text, in the one place where that happens."""

import codecs
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

import structlog

from skybid.support.errors import InputError

_CHUNK_BYTES = 2**16  # One read of the whole limit would reserve it all.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class NotTextError(InputError):
    """A file holds bytes that no text does."""


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """Turn the system's failure to read a file into an `InputError` that names it."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def too_large(path: Path, limit_bytes: int) -> InputError:
    """The refusal of a file for its size."""
    return InputError(f"{path}: is larger than the limit of {limit_bytes // 2**20:,} MB")


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    """The rest of a file, in pieces small enough to hold."""
    return iter(partial(file.read, _CHUNK_BYTES), b"")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """A whole file. Raises `InputError` if it cannot be read, or is past the limit."""
    with file_errors(path), path.open("rb") as file:
        data = b"".join(islice(chunks_of(file), limit_bytes // _CHUNK_BYTES + 1))
    if len(data) > limit_bytes:
        raise too_large(path, limit_bytes)
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with line feeds for line ends. Raises `InputError` if it is not text."""
    text = data.decode(find_encoding([data], path, encoding), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def find_encoding(chunks: Iterable[bytes], path: Path, encoding: str | None = None) -> str:
    """The encoding of a text: that of its byte-order mark, else the given one, else UTF-8.

    If it is not UTF-8 either, this warns and gives Windows-1252. It goes through all the chunks,
    and raises `NotTextError` if they are not text.
    """
    rest = iter(chunks)
    opening = next(rest, b"")
    encoding = next((name for mark, name in _MARKS if opening.startswith(mark)), encoding)
    if encoding is None and b"\0" in opening[:2]:
        encoding = "utf-16-be" if opening[0] == 0 else "utf-16-le"
    try:
        texts = codecs.iterdecode(chain([opening], rest), encoding or "utf-8")
        is_text = not any("\0" in text for text in texts)
    except UnicodeError as error:
        if encoding:
            raise NotTextError(f"{path}: is not a text file in {encoding}") from error
        failed = error.object if isinstance(error, UnicodeDecodeError) else b""
        is_text = not any(b"\0" in chunk for chunk in chain([failed], rest))
        encoding = "cp1252"
        if is_text:
            warning = "not UTF-8, so read as Windows-1252; table.encoding names another for orders"
            structlog.get_logger().warning(warning, file=str(path))
    if not is_text:
        raise NotTextError(f"{path}: is not a text file")
    return encoding or "utf-8"
