"""Where UAVs fly: a flat grid laid over a city, and shortest paths across it."""

from airspace.grid import Grid

__all__ = ["Grid"]
