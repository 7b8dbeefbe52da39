"""Files that a command writes for its user."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from skybid.support.errors import InputError


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Create a file and its folders, and open it to write bytes.

    If the block fails, the file is removed. Raises `InputError` if it exists already or cannot be
    written.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
        try:
            with file:
                yield file
        except BaseException:
            path.unlink()
            raise
    except FileExistsError:
        raise InputError(f"{path}: already exists; remove it, or choose another name") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from error
