"""A sweep from start to finish."""

from collections.abc import Mapping

from skybid.experiments.output import write_report, write_tables
from skybid.experiments.report import sweep_sections
from skybid.experiments.results import Samples, SweepResult
from skybid.experiments.runner import Venue, conduct
from skybid.experiments.store import RunKey
from skybid.experiments.sweep_file import Sweep
from skybid.experiments.trial import Row


def run_sweep(sweep: Sweep, venue: Venue) -> Samples:
    def conclude(rows: Mapping[RunKey, Row]) -> Samples:
        samples = Samples(sweep.grid, rows)
        if venue.out:
            write_tables(venue.out, SweepResult(samples, venue.out))
            sections = sweep_sections(samples, sweep.measures)
            write_report(venue.out, sweep.title, sections, [sweep.grid])
        return samples

    return conduct([sweep.grid], "sweep", venue, conclude)
