"""Tells from a path which benchmark it holds."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from skybid.support.errors import InputError
from skybid.support.files import file_errors

_GRUBHUB_FILES = ("orders.txt", "restaurants.txt", "couriers.txt", "instance_parameters.txt")
_OPENING_BYTES = 4096
# A heading or a row of numbers. So a damaged instance is refused, and not taken for a note.
_SIGN_OF_SOLOMON = re.compile(
    rb"(?im)^\W*(vehicle|customer)\s*$|cust\W*no\W+xcoord|^([ \t]*[-0-9.]+[ \t]){6}"
)


class Sources(NamedTuple):
    """The instances of one benchmark, and the files among Solomon's that are none."""

    grubhub: list[Path]
    solomon: list[Path]
    passed_over: list[Path]


def find_sources(paths: Sequence[Path]) -> Sources:
    """The instances at these paths, each of which is one or a folder of them.

    Raises InputError for a folder that holds none, and for instances of both benchmarks.
    """
    grubhub: list[Path] = []
    files: list[Path] = []
    for path in paths:
        with file_errors(path):
            if not path.exists():
                raise InputError(f"{path}: does not exist")
            if not path.is_dir():
                files.append(path)
            elif _is_grubhub(path):
                grubhub.append(path)
            elif folders := sorted(filter(_is_grubhub, path.iterdir())):
                grubhub += folders
            else:
                files += _files_with_solomons(path)
    # If none looks like an instance, the reader will say what the first one lacks.
    solomon = [path for path in files if _is_solomon(path)] or files
    if grubhub and solomon:
        raise InputError(
            f"{solomon[0]}: is a file, as Solomon's instances are, and {grubhub[0]} is one of "
            "Grubhub's; play one benchmark at a time"
        )
    return Sources(grubhub, solomon, [path for path in files if path not in solomon])


def _is_grubhub(path: Path) -> bool:
    return any((path / name).exists() for name in _GRUBHUB_FILES)


def _files_with_solomons(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    if not any(map(_is_solomon, files)):
        raise InputError(
            f"{folder}: holds no Grubhub instance: {', '.join(_GRUBHUB_FILES)}; "
            "and no file of Solomon's"
        )
    return files


def _is_solomon(path: Path) -> bool:
    with file_errors(path):
        if not path.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    return bool(_SIGN_OF_SOLOMON.search(opening.replace(b"\0", b"").replace(b"\r", b"\n")))
