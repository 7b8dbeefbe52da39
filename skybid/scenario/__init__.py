"""From settings and users' files to an `Instance`, which is all that a run needs."""
