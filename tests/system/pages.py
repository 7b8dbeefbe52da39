"""Ways to use the viewer's page, and to read what its map has drawn."""

import signal
import subprocess
from contextlib import contextmanager

from tests.runs import SKYBID, Run, order, write_orders


def uav_row(page, name):
    return page.locator("#fleet-table tr").filter(has=page.get_by_text(name, exact=True))


def scrub(page, time_s):
    page.locator("#scrub").fill(str(time_s))


@contextmanager
def watched_run(tmp_path, *options):
    orders = [
        order(f"o{n}", (n % 2, 1), (2, n % 3), (20_000 + 900 * n, 21_000 + 900 * n))
        for n in range(4)
    ]
    table = write_orders(tmp_path / "orders.csv", orders)
    command = [*SKYBID, "run", "--view", "--orders", table, "--uavs", 2, "--speed", 120, *options]
    command += ["--out", tmp_path / "run"]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as launcher:
        try:
            yield Run(tmp_path / "run"), launcher.stdout.readline().split()[-1]
        finally:
            launcher.send_signal(signal.SIGINT)


def press(locator, key="Enter"):
    """With the keyboard alone."""
    locator.focus()
    locator.page.keyboard.press(key)


def drawn(page, part):
    """A part of the map's scene, as a JavaScript expression of `scene`."""
    return page.evaluate(f"(() => {{ const scene = page.map.scene; return scene && {part}; }})()")


def in_room(url):
    address, _, token = url.partition("#")
    return f"{address}?view=room#{token}"
