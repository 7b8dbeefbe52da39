"""Where UAVs fly: a flat grid over a city, its no-fly zones, paths, and reservations."""

from airspace.grid import Grid

__all__ = ["Grid"]
