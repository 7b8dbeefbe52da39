"""Shows on standard error how a run is going, by reading its log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn

from protocol import names
from protocol.log import LogError, LogReader
from protocol.messages.control import Joined, Left
from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.run_folder import RunFolder
from skybid.support.text import clock_time, printable

_POLL_WALL_S = 0.25
_START_WALL_S = 2.0
_LINE_EVERY_WALL_S = 5.0  # Where there is no terminal to redraw.


class _Watcher:
    def __init__(self, folder: RunFolder) -> None:
        self.closed = self.on_time = self.submitted = 0
        self.state = "starting"
        self._started_wall_s = time.monotonic()
        self._folder = folder
        self._seq = 0

    @property
    def has_begun(self) -> bool:
        return self._seq > 0

    def news(self, log: LogReader) -> Iterator[str]:
        last = log.last_seq()
        types = ["order_placed", "order_closed", "left", "joined"]
        for message in log.messages(after=self._seq, until=last, types=types):
            body = message.body
            at = clock_time(message.time_s)
            match body:
                case OrderClosed():
                    self.closed += 1
                    self.on_time += body.status == "on_time"
                case OrderPlaced():
                    self.submitted += message.sender == names.CLOCK
                case Left():
                    yield f"{at} {body.name} left: {body.reason}"
                case Joined() if body.incarnation > 1 or not body.fresh:
                    yield f"{at} {message.recipient} is back"
        if not last and (waited_wall_s := time.monotonic() - self._started_wall_s) > _START_WALL_S:
            self.state = f"starting for {waited_wall_s:.0f} s (the first run compiles the planner)"
        for message in log.messages(after=last - 1, until=last):
            self.state = f"{clock_time(message.time_s)}  {self.on_time} on time"
        self._seq = last


@contextmanager
def show_progress(folder: RunFolder, orders: int) -> Iterator[Callable[[str], None]]:
    """Show, until the block ends, how many of the run's `orders` are final.

    It gives a function that prints a line without disturbing the progress bar.
    """
    console = Console(stderr=True)
    watcher = _Watcher(folder)
    done = threading.Event()
    text = TextColumn("orders final  {task.description}")
    columns = SpinnerColumn(), BarColumn(), MofNCompleteColumn(), text
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task(watcher.state, total=orders)

    def tell(line: str) -> None:
        console.out(printable(line), highlight=False)

    def watch() -> None:
        line_wall_s = time.monotonic()
        told = (-1, -1)
        while not done.wait(_POLL_WALL_S):
            with suppress(LogError), folder.log() as log:
                for line in watcher.news(log):
                    tell(line)
            total = orders + watcher.submitted
            bar.update(task, completed=watcher.closed, total=total, description=watcher.state)
            is_due = time.monotonic() > line_wall_s + _LINE_EVERY_WALL_S
            is_news = told != (watcher.closed, total) or not watcher.has_begun
            if is_due and is_news and not console.is_terminal:
                line_wall_s = time.monotonic()
                told = (watcher.closed, total)
                console.out(f"{watcher.closed}/{total} orders final  {watcher.state}")

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        bar.start()
        yield tell
    finally:
        done.set()
        thread.join()
        if console.is_terminal:
            bar.stop()
