"""Opens and closes a log's SQLite file so that it reads whole wherever it is copied."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

_CANNOT_SHARE = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def open_for_reading(path: Path) -> sqlite3.Connection:
    """Connect to a live, finished or killed run's log, in a read-only folder too.

    Raises sqlite3.Error if the file is no database.
    """
    uri = f"{path.resolve().as_uri()}?mode=ro"
    try:
        return _opened(uri)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in _CANNOT_SHARE:
            raise
    # A live writer would have left its index of the -wal file, so there is none to lock out.
    if not _beside(path, "-wal").exists():
        return _opened(f"{uri}&immutable=1")
    return _opened(f"{uri}&vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE")


def close_as_one_file(db: sqlite3.Connection, path: Path) -> None:
    """Close the writer's connection, and leave every message in `path` itself."""
    db.execute("PRAGMA busy_timeout = 200")
    _, frames, moved = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if frames == moved:
        with suppress(sqlite3.OperationalError):  # Any open reader prevents it, which is harmless.
            db.execute("PRAGMA journal_mode = DELETE")
        db.close()
        return
    # A reader in mid-query pins the old pages. It keeps the old file, and others get a new one.
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with closing(sqlite3.connect(draft)) as copy:
        db.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    db.close()
    shutil.copymode(path, draft)
    draft.replace(path)
    for suffix in ("-wal", "-shm"):
        _beside(path, suffix).unlink(missing_ok=True)


def _opened(uri: str, *pragmas: str) -> sqlite3.Connection:
    db = sqlite3.connect(uri, uri=True, timeout=30)
    try:
        for pragma in (*pragmas, "PRAGMA user_version"):  # SQLite opens nothing before a query.
            db.execute(pragma).fetchall()
    except sqlite3.Error:
        db.close()
        raise
    return db


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
