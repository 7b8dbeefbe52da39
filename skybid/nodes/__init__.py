"""The entry points of the processes of a fleet."""
