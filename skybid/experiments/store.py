"""A sweep's output folder, and the journal from which the sweep resumes."""

import json
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from skybid.experiments.cell import release
from skybid.experiments.trial import TrialRow
from skybid.support.errors import InputError, RunError

FOLDER_FORMAT = 1

RunKey = tuple[str, int]  # A cell's key and a seed.

_JOURNAL = "journal.sqlite"
_SCHEMA = (
    "CREATE TABLE runs (cell TEXT, seed INTEGER, row TEXT NOT NULL, PRIMARY KEY (cell, seed))",
    "CREATE TABLE about (kind TEXT NOT NULL, release TEXT NOT NULL)",
    f"PRAGMA user_version = {FOLDER_FORMAT}",
)


class Journal:
    """Every run that has been played. One that failed is not kept, and so is tried again."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        kept = db.execute("SELECT cell, seed, row FROM runs")
        self.rows: dict[RunKey, TrialRow] = {
            (cell, seed): json.loads(row) for cell, seed, row in kept
        }

    def add(self, key: RunKey, row: TrialRow) -> None:
        """Put the row in `rows` and, unless its run failed, on disk at once."""
        if "error" not in row:
            self._db.execute("INSERT INTO runs VALUES (?, ?, ?)", (*key, json.dumps(row)))
        self.rows[key] = row


@contextmanager
def claim(
    folder: Path, kind: str, planned: Collection[RunKey], keeps_others: bool = False
) -> Iterator[Journal]:
    """Hold a folder that is new, or in which every finished run belongs to this sweep.

    With `keeps_others` it may hold other runs too. They stay on disk, and are not in `rows`.
    """
    path = folder / _JOURNAL
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not path.exists() and any(folder.iterdir()):
            raise FileExistsError
        db = sqlite3.connect(path, timeout=0, isolation_level=None)
    except FileExistsError:
        raise InputError(f"{folder}: exists and holds no sweep; choose another --out") from None
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{folder}: cannot be written ({cause})") from error
    with closing(db):
        journal = _open(db, path, kind)
        if keeps_others:
            journal.rows = {key: row for key, row in journal.rows.items() if key in planned}
        if foreign := journal.rows.keys() - planned:
            raise InputError(
                f"{folder}: holds a different sweep ({len(foreign):,} of its runs are not in this "
                "one: a setting, seed, input file or plug-in differs); choose another --out"
            )
        try:
            yield journal
        except sqlite3.Error as error:
            raise RunError(f"{path}: cannot be written ({error})") from error


def write_file(path: Path, content: str | bytes) -> None:
    """In one step, so that a kill leaves the old file or the new."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written ({error.strerror}); no run is lost") from error


def _open(db: sqlite3.Connection, path: Path, kind: str) -> Journal:
    try:
        db.execute("PRAGMA locking_mode = EXCLUSIVE")  # Held until we close, or die.
        db.execute("BEGIN EXCLUSIVE")
        found = db.execute("PRAGMA user_version").fetchone()[0]
        if found == 0:
            for statement in _SCHEMA:
                db.execute(statement)
            db.execute("INSERT INTO about VALUES (?, ?)", (kind, release()))
        elif found != FOLDER_FORMAT:
            raise InputError(f"{path}: has format {found}; this release reads {FOLDER_FORMAT}")
        db.execute("COMMIT")
        if (made := db.execute("SELECT kind, release FROM about").fetchone()) != (kind, release()):
            raise InputError(
                f"{path.parent}: holds a {made[0]} by skybid {made[1]}; choose another --out"
            )
        return Journal(db)
    except (sqlite3.Error, ValueError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path.parent}: another sweep is writing to it") from error
        raise InputError(f"{path}: cannot be used as a journal ({error})") from error
