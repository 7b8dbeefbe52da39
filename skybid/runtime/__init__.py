"""Plays and steers one run: in this process, as processes, or under compose."""
