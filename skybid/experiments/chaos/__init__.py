"""Seeded runs with random faults, which must end and break no invariant."""
