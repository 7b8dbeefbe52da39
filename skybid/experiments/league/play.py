"""A league from start to finish."""

from collections.abc import Mapping

from skybid.experiments.league.conditions import League
from skybid.experiments.league.report import write_league
from skybid.experiments.league.standings import Standings
from skybid.experiments.runner import RunOptions, run_trials
from skybid.experiments.store import RunKey
from skybid.experiments.trial import TrialRow


def play_league(league: League, run_options: RunOptions) -> Standings:
    """Play the runs that `run_options.out` lacks, and write the tables and report there.

    The folder keeps the runs of earlier leagues, so an edited plug-in costs only its own runs.
    """

    def conclude(rows: Mapping[RunKey, TrialRow]) -> Standings:
        standings = Standings(league, rows)
        if run_options.out:
            write_league(run_options.out, standings)
        return standings

    return run_trials(league.grids, "league", run_options, conclude, keeps_others=True)
