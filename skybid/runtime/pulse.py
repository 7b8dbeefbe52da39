"""The bus's sign of life: a small file beside the run's keys, which it writes twice a second."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from protocol.bus.broker import Vitals
from skybid.run_folder import RunFolder

_BEAT_WALL_S = 0.5
_SILENCE_WALL_S = 4.0


@contextmanager
def beating(folder: RunFolder, vitals: Callable[[], Vitals]) -> Iterator[None]:
    """Keep the pulse until the block ends. A run that has no keys has no watcher, and gets none."""
    path = folder.keys_path / "pulse"
    draft = path.with_name(".pulse")
    has_ended = threading.Event()

    def beat() -> None:
        while True:
            with suppress(OSError):
                draft.touch()
                draft.chmod(folder.keys_path.stat().st_mode & 0o660)
                draft.write_text(json.dumps(vitals()))
                draft.replace(path)
            if has_ended.wait(_BEAT_WALL_S):
                return

    thread = threading.Thread(target=beat, daemon=True)
    if folder.keys_path.exists():
        thread.start()
    try:
        yield
    finally:
        has_ended.set()
        if thread.ident:
            thread.join()


def feel(folder: RunFolder) -> tuple[Vitals | None, bool]:
    """What the bus last told, if it ever has, and whether it has since fallen silent."""
    path = folder.keys_path / "pulse"
    try:
        now_s, waits_for = json.loads(path.read_bytes())
        is_silent = time.time() > path.stat().st_mtime + _SILENCE_WALL_S
    except (OSError, ValueError):
        return None, False
    return Vitals(now_s, tuple(waits_for)), is_silent
