"""Weather files, read as the spells of wind that a run meets."""
