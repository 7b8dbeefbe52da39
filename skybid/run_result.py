"""One run's results, for Python."""

import io
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from skybid.analysis.archive import Archive
from skybid.analysis.overview import marks_in, overview_of
from skybid.analysis.summary import Summary
from skybid.experiments import require_extra
from skybid.run_folder import RunFolder
from skybid.support.errors import InputError
from skybid.support.text import from_cell

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_TEXT_COLUMNS = (
    *("id", "order", "kind", "reason", "reason_code", "status", "uav"),
    *("answer", "took_offer", "operator"),
)


class RunResult:
    """The results of one run, as `skybid.run` and `skybid.open_run` return them.

    The tables and the plot need the `experiments` extra, and the summary does not.

    Attributes:
        summary: The run's totals, as in summary.json.
        folder: The run folder, or None if none was kept.
    """

    def __init__(self, summary: Summary, orders: bytes, actions: bytes, folder: Path | None):
        self.summary = summary
        self.folder = folder
        self._orders = orders
        self._actions = actions

    def __repr__(self) -> str:
        return f"<RunResult: {self.summary.on_time} of {self.summary.orders} orders on time>"

    @cached_property
    def orders(self) -> "pd.DataFrame":
        """A row for each order, with how it ended, as in orders.csv.

        Raises InputError if the `experiments` extra is not installed.
        """
        return _frame(self._orders)

    @cached_property
    def actions(self) -> "pd.DataFrame":
        """A row for each flight, pickup, drop-off and battery swap, as in actions.csv.

        Raises InputError if the `experiments` extra is not installed.
        """
        return _frame(self._actions)

    @cached_property
    def messages(self) -> "pd.DataFrame":
        """A row for each message: seq, time_s, sender, recipient, type, cause, and body as a dict.

        Raises InputError if no folder was kept, or the `experiments` extra is not installed.
        """
        require_extra()
        import pandas as pd

        if self.folder is None:
            raise InputError("the messages were not kept; give `run` an `out` folder")
        with Archive(RunFolder.open(self.folder).log_path) as log:
            columns = log.columns()
        columns["body"] = list(map(json.loads, columns["body"]))
        return pd.DataFrame(columns).astype({"cause": "Int64"})

    def plot(self) -> "Figure":
        """A matplotlib figure of the drop-offs, the deliveries and the use of the fleet over time.

        A notebook shows it as it is. Faults are marked if the folder was kept. Raises InputError if
        the `experiments` extra is not installed.
        """
        require_extra()
        from skybid.analysis.overview_plot import plot_overview

        marks = []
        if self.folder:
            with RunFolder.open(self.folder).log() as log:
                marks = marks_in(log)
        title = f"{self.summary.on_time:,} of {self.summary.orders:,} orders on time"
        return plot_overview(overview_of(self._orders, self._actions), marks, title)


def _frame(table: bytes) -> "pd.DataFrame":
    require_extra()
    import pandas as pd

    # An order may be named "007" or "NA".
    texts = dict.fromkeys(_TEXT_COLUMNS, str)
    frame = pd.read_csv(io.BytesIO(table), dtype=texts, keep_default_na=False, na_values=[""])
    for name in frame.columns.intersection(list(_TEXT_COLUMNS)):
        frame[name] = frame[name].map(from_cell, na_action="ignore")
    return frame
