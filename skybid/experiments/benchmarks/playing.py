"""What all benchmarks share: the settings left open, the run folders, and the checker's word."""

import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from skybid.analysis.results import write_results
from skybid.run_folder import Launch, RunFolder
from skybid.runtime.local import play_locally
from skybid.runtime.progress import show_progress
from skybid.scenario.instance import Instance
from skybid.support.errors import InputError
from skybid.support.signals import interrupts_held
from skybid.support.text import counted, printable

_SHOWN_BREACHES = 5


def check_open(keys: Iterable[str], open_settings: Sequence[str]) -> None:
    """Raise InputError for a key that is not one of the open settings, or within one."""
    for key in keys:
        if not f"{key}.".startswith(tuple(f"{name}." for name in open_settings)):
            raise InputError(f"{key}: a benchmark lets you set only {', '.join(open_settings)}")


@contextmanager
def orders_table_for(source: Path) -> Iterator[Path]:
    """Where to write a source's orders for as long as they are read. Errors name the `source`."""
    with tempfile.TemporaryDirectory(prefix="skybid-benchmark-") as scratch:
        orders_path = Path(scratch) / "orders.csv"
        try:
            yield orders_path
        except InputError as error:
            raise InputError(str(error).replace(str(orders_path), str(source))) from error


def check_names(names: Sequence[str]) -> None:
    """Raise InputError if two instances have one name."""
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two of the instances are named {twice[0]}")


def run_paths(names: Sequence[str], out: Path) -> list[Path]:
    """`out` for one instance, and for several a folder of each name in it.

    Raises InputError if two would share a folder, or several would join what is there.
    """
    check_names(names)
    if len(names) > 1 and out.is_dir() and any(out.iterdir()):
        raise InputError(f"{out}: already exists; choose another --out")
    return [out] if len(names) == 1 else [out / name for name in names]


def play(instance: Instance, path: Path) -> RunFolder:
    """Play in this process, into a new run folder."""
    folder = RunFolder.create(path, instance, Launch(transport="local", started_wall_s=time.time()))
    try:
        with show_progress(folder, len(instance.orders)):
            play_locally(folder, instance)
    finally:
        with interrupts_held():
            folder.seal_log()
            write_results(folder, instance)
    return folder


def describe_checks(breaches: Mapping[str, Sequence[str]]) -> list[str]:
    """Lines on the rules that the checker found broken, which are given by instance."""
    lines = []
    for name, found in breaches.items():
        if found:
            count = counted(len(found), "broken rule")
            lines.append(printable(f"The checker finds {count} in {name}:"))
            lines += [f"  {printable(line)}" for line in found[:_SHOWN_BREACHES]]
    return lines or [f"The checker passes {'every' if len(breaches) > 1 else 'the'} solution."]
