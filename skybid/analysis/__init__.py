"""Asks a run's log what happened and why. It works on live, finished and crashed runs."""
