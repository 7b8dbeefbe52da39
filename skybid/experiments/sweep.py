"""A sweep from start to finish."""

from collections.abc import Mapping

from skybid.experiments.output import write_report, write_tables
from skybid.experiments.report import sweep_sections
from skybid.experiments.results import Samples, SweepResult
from skybid.experiments.runner import RunOptions, run_trials
from skybid.experiments.store import RunKey
from skybid.experiments.sweep_file import Sweep
from skybid.experiments.trial import TrialRow


def run_sweep(sweep: Sweep, run_options: RunOptions) -> Samples:
    """Play the runs that `run_options.out` lacks, and write the tables and report there.

    With no `out`, everything is played and nothing is written. A failed run raises nothing.
    """

    def conclude(rows: Mapping[RunKey, TrialRow]) -> Samples:
        samples = Samples(sweep.grid, rows)
        if run_options.out:
            write_tables(run_options.out, SweepResult(samples, run_options.out))
            sections = sweep_sections(samples, sweep.measures)
            write_report(run_options.out, sweep.title, sections, [sweep.grid])
        return samples

    return run_trials([sweep.grid], "sweep", run_options, conclude)
