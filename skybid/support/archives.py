"""Unpacks zip, gzip, bzip2 and xz, up to a limit. Each fault is a ValueError."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from skybid.support.text import listed

_ZIP_START = b"PK\3\4"
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CHUNK_BYTES = 2**20
_MAX_MEMBERS = 1000
_KINDS_BY_SUFFIX = {
    ".shp": "a zipped shapefile",
    ".gdbtable": "a zipped file geodatabase",
    ".gpkg": "a zipped GeoPackage",
    ".rels": "an Office document",
}
# RuntimeError is for a password, and for a method of packing that Python lacks.
_FAULTS = (BadZipFile, EOFError, OSError, RuntimeError, lzma.LZMAError, zlib.error)


class UnwantedArchiveError(ValueError):
    """A zip holds no file of a kind that was asked for. The message says what it is."""


def is_archive(head: bytes) -> bool:
    """Whether a file that starts so is one for `unpack`."""
    return head.startswith((_ZIP_START, *_OPENERS))


def unpack(
    source: IO[bytes], suffixes: tuple[str, ...], limit_bytes: int, sink: IO[bytes]
) -> Iterator[str]:
    """Put each packed file into `sink` in turn, rewind it, and yield the file's name, if any.

    Of a zip, only the files with these suffixes count. It stops as soon as their total passes
    the limit.
    """
    left_bytes = limit_bytes
    try:
        for name, member in _members(source, suffixes, limit_bytes):
            sink.seek(0)
            sink.truncate()
            while chunk := member.read(_CHUNK_BYTES):
                left_bytes -= len(chunk)
                if left_bytes < 0:
                    raise _too_large(limit_bytes)
                sink.write(chunk)
            sink.seek(0)
            yield name
    except _FAULTS as error:
        raise ValueError(f"cannot be unpacked ({str(error)[:200]})") from error


def _members(
    source: IO[bytes], suffixes: tuple[str, ...], limit_bytes: int
) -> Iterator[tuple[str, IO[bytes]]]:
    head = source.read(8)
    source.seek(0)
    for start, opener in _OPENERS.items():
        if head.startswith(start):
            with opener(source) as stream:
                yield "", stream
            return
    with ZipFile(source) as archive:
        wanted = _wanted(archive.infolist(), suffixes)
        if sum(entry.file_size for entry in wanted) > limit_bytes:
            raise _too_large(limit_bytes)
        for entry in wanted:
            with archive.open(entry) as member:
                yield entry.filename, member


def _wanted(entries: list[ZipInfo], suffixes: tuple[str, ...]) -> list[ZipInfo]:
    files = [e for e in entries if not (e.is_dir() or e.filename.startswith("__MACOSX/"))]
    wanted = [entry for entry in files if entry.filename.lower().endswith(suffixes)]
    if len(wanted) > _MAX_MEMBERS:
        raise ValueError(f"holds {len(wanted):,} files, past the limit of {_MAX_MEMBERS:,}")
    if wanted:
        return wanted
    held = {PurePosixPath(entry.filename).suffix.lower() for entry in files}
    kinds = (kind for suffix, kind in _KINDS_BY_SUFFIX.items() if suffix in held)
    names = listed(entry.filename[:60] for entry in files)
    raise UnwantedArchiveError(next(kinds, f"a zip of {names or 'nothing'}"))


def _too_large(limit_bytes: int) -> ValueError:
    return ValueError(f"unpacks to more than the limit of {limit_bytes // 2**20} MB")
