"""The entry points of the processes of a fleet."""

READY_FOR_ZONES = "--ready-for-zones"  # As a last argument: load the route finder at the start.
END_NOTE = "run-over"  # A file of this name beside a ticket's place says that none will come.
