"""Plays and steers one run: in this process, as processes, or under compose."""

VIEW_PORT = 8050  # Where the viewer listens unless told otherwise.
READY_FOR_ZONES = "--ready-for-zones"  # As a last argument: load the route finder at the start.
END_NOTE = "run-over"  # A file of this name beside a ticket's place says that none will come.
GROUND_TOO = "--ground-too"  # Before that flag: not only the UAVs that the fork server starts.
