"""Brings a table's bytes to where they can be read more than once: out of a pipe or an archive."""

import bz2
import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.formats import READABLE, check_members
from skybid.support.errors import InputError
from skybid.support.files import chunks_of, file_errors, too_large
from skybid.support.text import listed

Source = bytes | Path  # A file's content, or where it is.

_MAX_FILE_BYTES = 2 * 2**30
MAX_UNPACKED_BYTES = 512 * 2**20
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")

_MAX_LAYERS = 3
_PACKERS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
}
# zipfile raises RuntimeError for a password, and for a method of packing that it lacks.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_TABLE_NAME = re.compile(r"\.(csv|tsv|xlsx|json|jsonl|ndjson|parquet)(\.gz)?$", re.IGNORECASE)


def open_source(source: Source) -> IO[bytes]:
    """A new binary stream of the source, at its start. The caller closes it."""
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def opening_of(source: Source) -> bytes:
    """Enough of the first bytes to tell the format."""
    with open_source(source) as file:
        return file.read(512)


@contextmanager
def unpacked(source: Source, path: Path, member: str | None = None) -> Iterator[Source]:
    """The table itself, in a temporary file if it came from an archive or a pipe.

    `member` picks one of a zip archive's files. Raises `InputError` for a file that is
    unreadable, damaged or past a limit of size.
    """
    with ExitStack() as stack:

        def scratch() -> Path:  # Only when it is needed: a container may have nowhere to write.
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="skybid-table-"))
            return Path(folder) / "table"

        if isinstance(source, Path):
            with file_errors(path), source.open("rb") as file:
                if not source.is_file():
                    source = _copy(file, scratch(), too_large(path, MAX_UNPACKED_BYTES))
                elif source.stat().st_size > _MAX_FILE_BYTES:
                    raise too_large(path, _MAX_FILE_BYTES)
        for _ in range(_MAX_LAYERS):
            if not (inner := _unpack(source, scratch, path, member)):
                break
            source = inner
        else:
            raise InputError(f"{path}: is packed {_MAX_LAYERS} times or more; unpack it first")
        yield source


def unpacks_too_far(path: Path) -> InputError:
    """The refusal of an archive for its unpacked size."""
    return InputError(f"{path}: unpacks past the limit of {MAX_UNPACKED_BYTES // 2**20} MB")


def _unpack(
    source: Source, scratch: Callable[[], Path], path: Path, member: str | None
) -> Path | None:
    opening = opening_of(source)
    kind = "XLSX or zip"
    try:
        with open_source(source) as file:
            if opening.startswith(ZIP_MARKS):
                return _unzip(zipfile.ZipFile(file), scratch, path, member)
            for mark, (name, open_packed) in _PACKERS.items():
                if re.match(mark, opening):
                    kind = name
                    return _copy(open_packed(file), scratch(), unpacks_too_far(path))
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        cause = "it needs a password" if "password" in str(error) else error
        raise InputError(f"{path}: is not a readable {kind} file ({cause})") from error
    return None


def _unzip(
    archive: zipfile.ZipFile, scratch: Callable[[], Path], path: Path, member: str | None
) -> Path | None:
    """None for a workbook, which is a zip archive too."""
    if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
        return None
    name = _choose_member(archive.namelist(), path, member)
    if archive.getinfo(name).file_size > MAX_UNPACKED_BYTES:
        raise unpacks_too_far(path)
    with archive.open(name) as file:
        return _copy(file, scratch(), unpacks_too_far(path))


def _choose_member(names: list[str], path: Path, member: str | None) -> str:
    files = [name for name in names if not re.search(r"/$|(^|/)(\.[^/]|__MACOSX)", name)]
    if member is not None:
        named = [name for name in files if member in (name, PurePosixPath(name).name)]
        if len(named) != 1 and member not in named:
            raise InputError(f"{path}: has no one file {member!r}; it has {listed(files)}")
        return min(named, key=len)
    tables = list(filter(_TABLE_NAME.search, files))
    if not tables:
        check_members(files, path)
    choices = tables or files
    if not choices:
        raise InputError(f"{path}: is an empty zip archive\n{READABLE}")
    if choices[1:]:
        raise InputError(
            f"{path}: holds several files that could be the table: {listed(choices)}\n"
            f"choose one, as in {set_option('table.member', choices[0])}"
        )
    return choices[0]


def _copy(file: IO[bytes], target: Path, refusal: InputError) -> Path:
    with target.open("wb") as copy:
        for chunk in chunks_of(file):
            copy.write(chunk)
            if copy.tell() > MAX_UNPACKED_BYTES:
                raise refusal
    return target
