"""The release. Raise it whenever a run's results change: tests/digests notices that."""

VERSION = "0.8.0"
BEFORE_RUNS_SAID = "0.1.0"  # The release of a run that names none.
