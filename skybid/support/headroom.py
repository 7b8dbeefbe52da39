"""Notices a cap on memory while there is still enough of it to say so."""

import mmap

_ROWS_BETWEEN_CHECKS = 5000
_HEADROOM_BYTES = 96 * 2**20


def check_headroom(rows: int) -> None:
    """Raise `MemoryError` if memory is nearly spent. It looks once in some thousands of `rows`.

    When Python runs out on a small object, handling that can fail too, and loop past any signal.
    """
    if rows and rows % _ROWS_BETWEEN_CHECKS == 0:
        try:
            mmap.mmap(-1, _HEADROOM_BYTES, mmap.MAP_PRIVATE).close()  # No page is touched.
        except OSError:
            raise MemoryError from None
