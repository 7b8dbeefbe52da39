import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from operator import methodcaller
from pathlib import Path

import pytest

from protocol.log import LogError, LogReader, LogWriter
from protocol.messages import Message
from protocol.messages.control import Tick
from skybid.analysis.archive import Archive

COUNT_AS_NOBODY = """
import os, pathlib, sys
from contextlib import closing
from protocol.log_file import open_for_reading
if os.getuid() == 0:  # Root may write anywhere.
    os.setuid(65534)
with closing(open_for_reading(pathlib.Path(sys.argv[1]))) as db:
    print(*db.execute("SELECT count(*) FROM messages").fetchone())
"""
WRITE_FOR_EVER = """
import itertools, pathlib, sys
from protocol.log import LogWriter
from protocol.messages import Message
from protocol.messages.control import Tick
log = LogWriter(pathlib.Path(sys.argv[1]))
tick = Message(seq=0, time_s=0, sender="", incarnation=1, recipient="", cause=None, body=Tick())
for wave in itertools.count():
    log.append(wave, [tick.model_copy(update={"seq": 500 * wave + n}) for n in range(1, 501)])
    print(wave, flush=True)
"""


@pytest.mark.parametrize("seed", range(4))
def test_a_kill_in_the_middle_of_writing_leaves_only_whole_waves(tmp_path, seed):
    path = tmp_path / "log.sqlite"
    with subprocess.Popen([sys.executable, "-c", WRITE_FOR_EVER, path], stdout=-1) as writer:
        writer.stdout.readline()
        time.sleep(random.Random(seed).uniform(0, 0.1))
        writer.kill()
        committed = 1 + len(writer.stdout.readlines())
    with LogReader(path) as log:
        waves = Counter(entry.wave for entry in log.entries())
    assert set(waves.values()) == {500}
    assert len(waves) >= committed


def test_filters_agree_with_a_plain_search(noisy_run):
    everything = noisy_run.messages()
    assert [m.seq for m in everything] == list(range(1, len(everything) + 1))
    about_o1 = [m for m in everything if "o1" in m.body.order_ids()]
    assert noisy_run.messages(order="o1") == about_o1 != []
    assert noisy_run.messages("bid") == [m for m in everything if m.body.type == "bid"]
    of_uav = noisy_run.messages(agent="uav-2")
    assert {m.seq for m in everything if "uav-2" in (m.sender, m.recipient)} <= {
        m.seq for m in of_uav
    }
    assert not any(m.sender == "uav-1" for m in of_uav)


def test_the_index_finds_what_a_scan_of_a_log_without_one_does(noisy_run, tmp_path):
    bare = Path(shutil.copy(noisy_run.folder.log_path, tmp_path))
    with closing(sqlite3.connect(bare)) as db:
        db.executescript("DROP TABLE mentions; PRAGMA user_version = 1")
    with Archive(noisy_run.folder.log_path) as indexed, Archive(bare) as scanned:
        rng, last = random.Random(1), indexed.last_seq()
        for order in noisy_run.orders:
            after, until = sorted(rng.choice([255, 256, rng.randrange(last)]) for _ in range(2))
            for ask in (
                methodcaller("messages", order=order),
                methodcaller("messages", order=order, after=after, until=until),
                methodcaller("backwards", until, 7, order=order),
            ):
                assert list(ask(indexed)) == list(ask(scanned))


def test_a_query_in_an_order_id_stays_text(noisy_run):
    assert noisy_run.messages(order="' OR 1=1 --") == []


def test_a_log_of_a_later_release_is_refused_by_its_format(tmp_path):
    path = tmp_path / "log.sqlite"
    LogWriter(path).close()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(LogError, match="has log format 99"):
        LogReader(path)


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (tmp_path / "log.sqlite").write_text("not a database" * 100)
    with pytest.raises(LogError, match="cannot be read"):
        LogReader(tmp_path / "log.sqlite")


def ticks(path, count):
    log = LogWriter(path)
    envelope = {"time_s": 0, "sender": "", "incarnation": 1, "recipient": "", "cause": None}
    log.append(1, [Message(seq=seq + 1, body=Tick(), **envelope) for seq in range(count)])
    return log


@pytest.mark.parametrize("is_mid_query", [False, True])
def test_a_log_that_closes_under_a_reader_is_whole_in_its_one_file(tmp_path, is_mid_query):
    path = tmp_path / "log.sqlite"
    writer = ticks(path, 10)
    with closing(sqlite3.connect(path)) as reader:
        rows = reader.execute("SELECT * FROM messages")
        if not is_mid_query:
            rows.fetchall()
        ticks(path, 5000).commit()
        writer.close()
        with LogReader(Path(shutil.copy(path, tmp_path / "copy.sqlite"))) as copy:
            assert copy.last_seq() == 5000
        assert len(rows.fetchall()) == 10 * is_mid_query


@pytest.mark.parametrize("is_killed", [True, False])
def test_a_log_opens_from_a_read_only_folder_without_its_index(tmp_path, is_killed):
    writer = ticks(tmp_path / "log.sqlite", 300)
    with LogReader(writer.path), tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not is_killed:
            writer.close()
        for suffix in ("", "-wal")[: 1 + is_killed]:
            Path(shutil.copy(f"{writer.path}{suffix}", folder)).chmod(0o444)
        folder.chmod(0o555)
        count = [sys.executable, "-c", COUNT_AS_NOBODY, folder / "log.sqlite"]
        assert subprocess.check_output(count, text=True) == "300\n"
        assert not list(folder.glob("*-shm"))
